import { isOneOf, Query, type Sql, sql } from "./sql.ts";

/** What this deployment signs people in with. A row of any other kind opens nothing. */
export interface WaysIn {
  providers: string[];
  passkeys: boolean;
  code: boolean;
}

/** The providers of a user's accounts that have an app, and whether the other ways are open. */
function waysInOf(userId: string, ways: WaysIn) {
  return {
    providers: sql`(select json_group_array(distinct provider) from social_accounts
      where user_id = ${userId} and ${isOneOf(sql`+provider`, ways.providers)})`,
    passkeys: sql`(${Number(ways.passkeys)}
      and exists (select 1 from passkeys where user_id = ${userId}))`,
    code: sql`(${Number(ways.code)}
      and exists (select 1 from email_addresses where user_id = ${userId} and verified = 1))`,
  };
}

export function hasWayIn(userId: string, ways: WaysIn): Sql {
  const { providers, passkeys, code } = waysInOf(userId, ways);
  return sql`(${providers} != '[]' or ${passkeys} or ${code})`;
}

export function selectWaysIn(
  userId: string,
  ways: WaysIn,
): Query<{ providers: string; passkeys: number; code: number }> {
  const { providers, passkeys, code } = waysInOf(userId, ways);
  return new Query(sql`select ${providers} providers, ${passkeys} passkeys, ${code} code
    from users where id = ${userId}`);
}
