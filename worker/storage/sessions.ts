import type { AuthContext } from "../context.ts";
import type { WireMethod } from "../wire.ts";
import { revokeHandoffs } from "./attempts.ts";
import type { CredentialName } from "./credentials.ts";
import { isLinkOfSession, passLinksOn } from "./pending-logins.ts";
import { allOf, isOneOf, Query, requireRow, type Sql, type Statement, sql } from "./sql.ts";
import { type SessionRow, sessions, type UserRow, users } from "./tables.ts";

/** Bounds a list, however often a script has signed in. */
const MAX_LISTED = 200;

export interface NewSession {
  tokenHash: string;
  /** A subquery. When it gives null, no session is made. */
  userId: Sql;
  methods: WireMethod[] | Sql;
  ip: string;
  userAgent: string;
  expiresAt: Date;
}

export function insertSession({ userId, ...session }: NewSession): Statement[] {
  const now = new Date();
  const row = { ...session, id: crypto.randomUUID(), createdAt: now, lastSeenAt: now };
  const insertion = sessions.insert(
    { ...row, userId: sql`id` },
    sql`from users where id = ${userId}`,
  );
  return [
    sql`${insertion} on conflict do nothing`,
    sql`update users set last_login = ${now.getTime()} where id = ${userId}`,
  ];
}

function isLive({ config }: AuthContext): Sql {
  const now = Date.now();
  return sql`sessions.expires_at > ${now}
    and sessions.last_seen_at > ${now - config.sessionIdleTimeout * 1000}`;
}

export interface SessionResult extends SessionRow {
  user: UserRow;
  isEmailVerified: boolean;
  /** As JSON. */
  pendingLink: string | null;
}

const SESSION_COLUMNS = sql`${sessions.all}, ${users.prefixed("owner_")}`;
const WITH_ACTIVE_USER = sql`sessions join users on users.id = sessions.user_id and users.is_active = 1`;

/** A live session with its active user, in one row. */
export function selectSession(ctx: AuthContext, { hash }: { hash: string }): Query<SessionResult> {
  return new Query(
    sql`select ${SESSION_COLUMNS},
      exists (select 1 from email_addresses
        where user_id = users.id and email = users.email and verified = 1) is_email_verified,
      (select json_extract(prompt, '$.account') from pending_logins where ${isLinkOfSession()}) pending_link
    from ${WITH_ACTIVE_USER} where sessions.token_hash = ${hash} and ${isLive(ctx)}`,
    (row) => ({
      ...sessions.read(row),
      user: users.read(row, "owner_"),
      isEmailVerified: row.is_email_verified === 1,
      pendingLink: row.pending_link as string | null,
    }),
  );
}

/** Fails its batch with `conflict` if the session has ended since the request began. */
export function requireSession(id: string): Statement {
  return requireRow(sql`select 1 from ${WITH_ACTIVE_USER} where sessions.id = ${id}`);
}

export function selectUserSessions(ctx: AuthContext, userId: string): Query<SessionRow> {
  return sessions.select(
    sql`where user_id = ${userId} and ${isLive(ctx)} order by last_seen_at desc limit ${MAX_LISTED}`,
  );
}

export function touchSession(id: string): Statement {
  return sql`update sessions set last_seen_at = ${Date.now()} where id = ${id}`;
}

/** Gives a session a new token, and the old one stops working. */
export function rotateSession(
  id: string,
  changes: { tokenHash: string; methods?: WireMethod[] },
): Statement[] {
  return [
    passLinksOn(sql`(select token_hash from sessions where id = ${id})`, changes.tokenHash),
    sessions.update(changes, sql`id = ${id}`),
  ];
}

/** Ends the session or pending login that a credential opens. */
export function revoke(credential: CredentialName, condition?: Sql): Query<{ id: string }> {
  const table = credential.kind === "pending" ? sql`pending_logins` : sql`sessions`;
  return new Query(sql`delete from ${table}
    where ${allOf(sql`token_hash = ${credential.hash}`, condition)} returning id`);
}

/** Ends a credential in favour of the one with the hash `successor`, unless that gives null. */
export function supersede(
  credential: CredentialName | null | undefined,
  successor: Sql | string | undefined,
): Statement[] {
  if (!credential || !successor) return [];
  return [
    passLinksOn(credential.hash, successor),
    revoke(credential, sql`${successor} is not null`),
  ];
}

/** With no condition, all of the user's. */
function deleteSessions(userId: string, ...conditions: Sql[]): Statement {
  return sql`delete from sessions where user_id = ${userId} and ${allOf(...conditions)}`;
}

export function revokeSessions(
  userId: string,
  choice: { ids: string[] } | { allBut: string } | "all",
): Statement[] {
  if (choice === "all") return [deleteSessions(userId), revokeHandoffs(userId)];
  if ("ids" in choice) return [deleteSessions(userId, isOneOf(sql`id`, choice.ids))];
  return [deleteSessions(userId, sql`id != ${choice.allBut}`), revokeHandoffs(userId)];
}

/** Ends the user's other sessions that were opened, or renewed, by a way in that is being removed. */
export function revokeOpenedBy(
  session: { id: string; user: { id: string } },
  method: Record<string, string>,
): Statement[] {
  const matches = Object.entries(method).map(([key, value]) => sql`value ->> ${key} = ${value}`);
  const isOpenedBy = sql`exists (select 1 from json_each(methods) where ${allOf(...matches)})`;
  return [
    deleteSessions(session.user.id, sql`id != ${session.id}`, isOpenedBy),
    revokeHandoffs(session.user.id, isOpenedBy),
  ];
}

/** Ends everything that could let a user in, short of their identities. */
export function revokeEverything(userId: string): Statement[] {
  return [
    ...revokeSessions(userId, "all"),
    sql`delete from pending_logins where user_id = ${userId}`,
    sql`delete from verifications where user_id = ${userId}`,
  ];
}
