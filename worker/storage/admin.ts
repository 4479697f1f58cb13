import { allOf, Query, type Sql, type Statement, sql } from "./sql.ts";
import type { Table } from "./table.ts";
import * as tables from "./tables.ts";

export interface PageRequest {
  /** The position of the previous page's last row. */
  after?: number;
  limit: number;
}

/** By id, by `provider:uid`, or by the start of a username or address. Each uses an index. */
function isFoundBy(query: string): Sql {
  const from = query.toLowerCase();
  const startsWith = (column: Sql): Sql =>
    sql`${column} >= ${from} and ${column} < ${`${from}\u{10ffff}`}`;
  const [provider = "", ...uid] = query.split(":");
  return sql`id in (select ${query}
    union select id from users where ${startsWith(sql`lower(username)`)}
    union select id from users where ${startsWith(sql`email`)}
    union select user_id from email_addresses where verified = 1 and ${startsWith(sql`email`)}
    union select user_id from social_accounts where provider = ${provider} and uid = ${uid.join(":")})`;
}

/**
 * One row more than the limit, to tell whether another page follows. Paged by rowid, which is the
 * order of insertion and needs no index of its own.
 */
function selectPage<Row>(table: Table<Row>, { after, limit }: PageRequest, condition?: Sql) {
  const isAfter = after === undefined ? undefined : sql`rowid < ${after}`;
  return new Query(
    sql`select ${table.all}, rowid position from ${table.name}
      where ${allOf(condition, isAfter)} order by rowid desc limit ${limit + 1}`,
    (row) => ({ row: table.read(row), position: row.position as number }),
  );
}

export function selectUsers(query: string, page: PageRequest) {
  return selectPage(tables.users, page, query ? isFoundBy(query) : undefined);
}

export function selectAdminActions(page: PageRequest) {
  return selectPage(tables.adminActions, page);
}

/** Names every column of every table and reads no row, so it fails only for want of a migration. */
export function probeSchema(): Statement[] {
  const selects = Object.values(tables).map((table) => table.select(sql`limit 0`));
  return [...selects, sql`select holds from preconditions limit 0`];
}
