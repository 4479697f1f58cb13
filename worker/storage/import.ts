import type { ImportMatches, ImportRecord } from "../admin-wire.ts";
import { isOneOf, join, Query, raw, requireThat, type Sql, type Statement, sql } from "./sql.ts";
import type { Table } from "./table.ts";
import { importedRecords } from "./tables.ts";

/** Each list travels as one JSON parameter, so the number of statements never grows with it. */

const pairs = (list: string[][]): Sql =>
  sql`(select value ->> 0, value ->> 1 from json_each(${JSON.stringify(list)}))`;

/** The rows must be alike: a column takes its default only if none of them gives it. */
export function insertRows<Row>(table: Table<Row>, rows: Partial<NoInfer<Row>>[]): Statement[] {
  if (rows.length === 0) return [];
  const columns = table.columns.filter(({ key }) => rows.some((row) => row[key] !== undefined));
  const values = rows.map((row) =>
    columns.map(({ key, encode }) => ((row[key] ?? null) === null ? null : encode(row[key]))),
  );
  return [
    sql`insert into ${table.name} (${join(columns.map(({ quoted }) => quoted))})
      select ${raw(columns.map((_, index) => `value ->> ${index}`).join())}
      from json_each(${JSON.stringify(values)})`,
  ];
}

/** Fails its batch unless each of them is an imported person with this very fingerprint. */
export function releaseRecords(records: ImportRecord[]): Statement[] {
  const isListed = sql`(id, fingerprint) in ${pairs(records.map((each) => [each.id, each.fingerprint]))}`;
  return [
    requireThat(sql`(select count(*) from imported_records where ${isListed}) = ${records.length}`),
    sql`delete from imported_records where ${isListed}`,
  ];
}

type Match<List extends keyof ImportMatches> = ImportMatches[List][number];

export function selectImportMatches(
  wanted: Record<"ids" | "fingerprints" | "usernames" | "emails", string[]> & {
    identities: string[][];
  },
) {
  const { ids, fingerprints, usernames, emails, identities } = wanted;
  const meant = sql`(select value from json_each(${JSON.stringify(ids)})
    union select id from imported_records where ${isOneOf(sql`fingerprint`, fingerprints)})`;
  const selectAddresses = (condition: Sql) =>
    new Query(
      sql`select user_id, email, verified from email_addresses where ${condition}`,
      (row) => ({ ...row, verified: row.verified === 1 }) as Match<"addresses">,
    );
  return [
    importedRecords.select(sql`where id in ${meant}`),
    new Query(
      sql`select id, is_active, is_staff from users where id in ${meant}`,
      ({ id, is_active, is_staff }) =>
        ({ id, is_active: is_active === 1, is_staff: is_staff === 1 }) as Match<"users">,
    ),
    new Query<{ username: string }>(sql`select lower(username) username from users
      where ${isOneOf(sql`lower(users.username)`, usernames)}`),
    selectAddresses(sql`verified = 1 and ${isOneOf(sql`email`, emails)}`),
    selectAddresses(sql`user_id in ${meant} and verified = 0 and ${isOneOf(sql`+email`, emails)}`),
    new Query(
      sql`select id, user_id, provider, uid,
        (select json_group_array(app_key) from social_tokens
          where account_id = social_accounts.id) app_keys
        from social_accounts where (provider, uid) in ${pairs(identities)}`,
      (row) => ({ ...row, app_keys: JSON.parse(row.app_keys as string) }) as Match<"accounts">,
    ),
  ] as const;
}

/** Those of the names under which an account is stored. */
export function selectUsedProviders(names: string[]): Query<{ name: string }> {
  return new Query(sql`select value name from json_each(${JSON.stringify(names)}) wanted
    where exists (select 1 from social_accounts where provider = wanted.value)`);
}
