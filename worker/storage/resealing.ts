import type { Identity } from "./identities.ts";
import { allOf, join, Query, type Sql, type Statement, sql } from "./sql.ts";
import type { Changes, Table } from "./table.ts";
import { type SocialAppRow, type SocialTokenRow, socialApps } from "./tables.ts";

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
): Query<Pick<SocialTokenRow, "id" | "appKey" | "token" | "tokenSecret"> & Identity> {
  const columns = [sql`social_tokens.token`, sql`social_tokens.token_secret`];
  // No more than it needs, so that damage in another column cannot stop a rotation.
  return new Query(
    sql`select social_tokens.id, social_tokens.app_key appKey, social_tokens.token,
        social_tokens.token_secret tokenSecret, social_accounts.provider, social_accounts.uid
      from social_tokens join social_accounts on social_accounts.id = social_tokens.account_id
      where social_tokens.id > ${page.after} and ${startsWithAny(columns, prefixes)}
      order by social_tokens.id limit ${page.limit}`,
  );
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
