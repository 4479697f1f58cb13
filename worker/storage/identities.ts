import type { JsonObject } from "../wire.ts";
import { empty, isOneOf, Query, requireThat, type Sql, type Statement, sql } from "./sql.ts";
import { emailAddresses, socialAccounts, users } from "./tables.ts";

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
  return sql`provider = ${provider} and uid = ${uid}`;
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

const KNOWN_COLUMNS = sql`${users.all}, ${socialAccounts.prefixed("account_")},
  ${emailAddresses.prefixed("address_")}`;

/** The account with its user and that user's addresses, owners of `emails`, and taken `usernames`. */
export function selectMatches(
  identity: Identity,
  { emails, usernames }: { emails: string[]; usernames: string[] },
) {
  return [
    // A row per address. With none there is one row, whose `address` is all null.
    new Query(
      sql`select ${KNOWN_COLUMNS} from social_accounts join users on users.id = social_accounts.user_id
        left join email_addresses on email_addresses.user_id = users.id
        where ${isIdentity(identity)}`,
      (row) => ({
        user: users.read(row),
        account: socialAccounts.read(row, "account_"),
        address: emailAddresses.read(row, "address_"),
      }),
    ),
    new Query(
      sql`select ${users.all}, email_addresses.email address
        from email_addresses join users on users.id = user_id
        where verified = 1 and ${isOneOf(sql`email_addresses.email`, emails)}`,
      (row) => ({ user: users.read(row), address: row.address as string }),
    ),
    selectUsernames(usernames),
  ] as const;
}

/** Those that are taken, in lower case. */
export function selectUsernames(candidates: string[]): Query<{ username: string }> {
  const lowered = candidates.map((candidate) => candidate.toLowerCase());
  return new Query(sql`select lower(username) username from users
    where ${isOneOf(sql`lower(users.username)`, lowered)}`);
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
