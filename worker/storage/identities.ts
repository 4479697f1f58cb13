import type { JsonObject } from "../wire.ts";
import { empty, isOneOf, Query, requireThat, type Sql, type Statement, sql } from "./sql.ts";
import {
  type EmailAddressRow,
  emailAddresses,
  type SocialAccountRow,
  socialAccounts,
  type UserRow,
  users,
} from "./tables.ts";

/**
 * The queries of a login. They name the user by subquery, so that looking an identity up and
 * signing it in fit in one batch, and do nothing where the subquery gives null.
 *
 * `verified = 1` is always a literal, not a parameter, or SQLite would not use the partial index.
 */

export interface Identity {
  provider: string;
  uid: string;
}

export function isIdentity({ provider, uid }: Identity): Sql {
  return sql`social_accounts.provider = ${provider} and social_accounts.uid = ${uid}`;
}

/** With `expected`, null unless that user is the owner. */
export function ownerOf(identity: Identity, expected?: string | null): Sql {
  const isExpected = expected ? sql` and user_id = ${expected}` : empty;
  return sql`(select user_id from social_accounts where ${isIdentity(identity)}${isExpected})`;
}

/** The user who has verified an address. */
export function ownerOfAddress(email: string): Sql {
  return sql`(select user_id from email_addresses where email = ${email} and verified = 1)`;
}

export function selectUserId(userId: Sql): Query<{ id: string }> {
  return new Query(sql`select id from users where id = ${userId}`);
}

export function selectProvidersOf(userId: Sql | string): Query<{ provider: string }> {
  return new Query(sql`select distinct provider from social_accounts where user_id = ${userId}`);
}

/** The user's id if they may sign in now, else null. */
export function admissibleUser(userId: Sql | string, needsVerifiedAddress = false): Sql {
  // Someone with no address at all has nothing to verify.
  const isVerifiedEnough = sql`and coalesce(
    (select max(verified) from email_addresses where user_id = candidate.id), 1) = 1`;
  return sql`(select candidate.id from users candidate
    where candidate.id = ${userId} and candidate.is_active = 1
    ${needsVerifiedAddress ? isVerifiedEnough : empty})`;
}

export function requireUser(userId: Sql): Statement {
  return requireThat(sql`${userId} is not null`);
}

const MATCH_COLUMNS = sql`${users.all}, ${socialAccounts.prefixed("account_")},
  ${emailAddresses.prefixed("address_")}`;

export interface MatchRow {
  user: UserRow;
  /** Set for the user who owns the identity. */
  account: SocialAccountRow | null;
  address: EmailAddressRow | null;
}

/**
 * The users who own the identity, have verified one of `emails` or hold one of `usernames`, with a
 * row for each of their addresses. For someone who returns, all three are the same user.
 */
export function selectMatches(
  identity: Identity,
  { emails, usernames }: { emails: string[]; usernames: string[] },
): Query<MatchRow> {
  return new Query(
    sql`select ${MATCH_COLUMNS} from users
      left join social_accounts on social_accounts.user_id = users.id and ${isIdentity(identity)}
      left join email_addresses on email_addresses.user_id = users.id
      where users.id in (select ${ownerOf(identity)}
        union all select user_id from email_addresses where verified = 1 and ${isOneOf(sql`email`, emails)}
        union all select id from users where ${hasUsername(usernames)})`,
    (row) => ({
      user: users.read(row),
      account: row.account_id === null ? null : socialAccounts.read(row, "account_"),
      address: row.address_id === null ? null : emailAddresses.read(row, "address_"),
    }),
  );
}

function hasUsername(candidates: string[]): Sql {
  const lowered = candidates.map((candidate) => candidate.toLowerCase());
  return isOneOf(sql`lower(users.username)`, lowered);
}

/** Those that are taken, in lower case. */
export function selectUsernames(candidates: string[]): Query<{ username: string }> {
  return new Query(
    sql`select lower(username) username from users where ${hasUsername(candidates)}`,
  );
}

export function refreshAccount(
  account: Identity & { extraData: JsonObject },
  userId: Sql,
): Statement {
  return socialAccounts.update(
    { extraData: account.extraData, lastLogin: new Date() },
    sql`${isIdentity(account)} and user_id = ${userId}`,
  );
}
