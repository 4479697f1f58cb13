import { allOf, type Query, requireRow, type Sql, type Statement, sql } from "./sql.ts";
import { type EmailAddressRow, emailAddresses } from "./tables.ts";

/** Changes to a user's addresses. Each keeps `users.email` equal to the primary one. */

const isAddress = (userId: string, email: string): Sql =>
  sql`user_id = ${userId} and email = ${email}`;

const primaryEmail = (userId: string): Sql =>
  sql`(select email from email_addresses where user_id = ${userId} and "primary" = 1)`;

function copyPrimary(userId: string): Statement {
  return sql`update users set email = coalesce(${primaryEmail(userId)}, '') where id = ${userId}`;
}

function promoteIfNoPrimary(userId: string, email: string): Statement[] {
  const isPromoted = sql`${isAddress(userId, email)} and ${primaryEmail(userId)} is null`;
  return [emailAddresses.update({ primary: true }, isPromoted), copyPrimary(userId)];
}

function demote(userId: string, condition?: Sql): Statement {
  return emailAddresses.update({ primary: false }, allOf(sql`user_id = ${userId}`, condition));
}

function newAddress(userId: string, email: string): Statement {
  const row = { id: crypto.randomUUID(), userId, email, verified: false, primary: false };
  return sql`${emailAddresses.insert(row)} on conflict do nothing`;
}

export function addUnverified(userId: string, email: string): Statement[] {
  return [newAddress(userId, email), ...promoteIfNoPrimary(userId, email)];
}

/** Records a proven address. It becomes the primary one unless that is already verified. */
export function markVerified(userId: string, email: string): Statement[] {
  return [
    demote(userId, sql`verified = 0`),
    newAddress(userId, email),
    emailAddresses.update({ verified: true }, isAddress(userId, email)),
    ...promoteIfNoPrimary(userId, email),
  ];
}

export function selectVerified(userId: string, email: string): Query<EmailAddressRow> {
  return emailAddresses.select(sql`where ${isAddress(userId, email)} and verified = 1`);
}

/** Fails its batch with `conflict` if the address is gone. */
export function makePrimary(userId: string, email: string): Statement[] {
  return [
    requireRow(sql`select 1 from email_addresses where ${isAddress(userId, email)}`),
    demote(userId),
    ...promoteIfNoPrimary(userId, email),
  ];
}

/** Codes that were mailed to the address go with it. */
export function removeAddress(userId: string, email: string): Statement[] {
  return [
    sql`delete from email_addresses where ${isAddress(userId, email)}`,
    sql`delete from verifications where ${isAddress(userId, email)}`,
    copyPrimary(userId),
  ];
}

/** Whether the user has a primary address, or with `orNone` no address at all. */
export function hasPrimary(userId: string, { orNone }: { orNone: boolean }): Sql {
  return sql`coalesce((select max("primary") from email_addresses where user_id = ${userId}),
    ${Number(orNone)}) = 1`;
}
