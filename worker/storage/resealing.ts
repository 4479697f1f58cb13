import { allOf, join, Query, type Sql, type Statement, sql } from "./sql.ts";
import type { Changes, Table } from "./table.ts";
import { type SocialAppRow, socialApps } from "./tables.ts";

function startsWithAny(columns: Sql[], prefixes: string[]): Sql {
  const tests = columns.flatMap((column) =>
    prefixes.map((prefix) => sql`${column} like ${`${prefix}%`}`),
  );
  return join(tests, " or ", "(", ")");
}

export function selectAppsSealedWith(prefixes: string[]): Query<SocialAppRow> {
  const columns = [sql`secret`, sql`key`, sql`secret_settings`];
  return socialApps.select(sql`where ${startsWithAny(columns, prefixes)}`);
}

export function selectTokensSealedWith(
  prefixes: string[],
  page: { after: string; limit: number },
): Query<Record<"id" | "appKey" | "token" | "tokenSecret" | "provider" | "uid", string>> {
  return new Query(sql`select social_tokens.id id, app_key appKey, token, token_secret tokenSecret, provider, uid
    from social_tokens join social_accounts on social_accounts.id = account_id
    where social_tokens.id > ${page.after} and ${startsWithAny([sql`token`, sql`token_secret`], prefixes)}
    order by social_tokens.id limit ${page.limit}`);
}

/** A value that a login or a refresh has replaced meanwhile is left alone. */
export function replaceSealed<Row, Key extends keyof Row>(
  table: Table<Row>,
  key: Key,
  row: Record<Key | "id", string>,
  sealed: string,
): Statement {
  const withValue = (value: string) => ({ [key]: value }) as Changes<Row>;
  const isUnchanged = allOf(sql`id = ${row.id}`, ...table.equations(withValue(row[key])));
  return table.update(withValue(sealed), isUnchanged);
}
