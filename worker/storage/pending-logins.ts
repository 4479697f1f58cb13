import { type Query, type Sql, type Statement, sql } from "./sql.ts";
import {
  type PendingLoginRow,
  pendingLogins,
  type SignupAnswers,
  verifications,
} from "./tables.ts";

/** A live pending login, then its verification if it has one. */
export function selectPendingLogin(tokenHash: string) {
  const isLive = sql`token_hash = ${tokenHash} and expires_at > ${Date.now()}
    and not exists (select 1 from users where id = pending_logins.user_id and is_active = 0)`;
  return [
    pendingLogins.select(sql`where ${isLive}`),
    verifications.select(sql`where pending_id = (select id from pending_logins where ${isLive})`),
  ] as const;
}

export function setPendingToken(id: Sql, tokenHash: string): Statement {
  return pendingLogins.update({ tokenHash }, sql`id = ${id}`);
}

export function setAnswers(id: string, answers: SignupAnswers): Statement {
  return pendingLogins.update({ answers }, sql`id = ${id}`);
}

export function setLinkEmail(id: string, linkEmail: string): Statement {
  return pendingLogins.update({ linkEmail }, sql`id = ${id}`);
}

/**
 * When one credential replaces another, signups that wait to be linked pass to the new one. Their
 * own token stops working, as any replaced token does.
 */
export function passLinksOn(from: Sql | string, to: Sql | string): Statement {
  return sql`update pending_logins set token_hash = null, held_by = ${to}
    where (token_hash = ${from} or held_by = ${from}) and link_email is not null and ${to} is not null`;
}

export function dropLinks(heldBy: string): Statement {
  return sql`delete from pending_logins where held_by = ${heldBy}`;
}

/** Within a query on `sessions`: a signup that this session carries, for its user's own address. */
export function isLinkOfSession(): Sql {
  return sql`pending_logins.held_by = sessions.token_hash
    and pending_logins.expires_at > ${Date.now()}
    and exists (select 1 from email_addresses
      where email = pending_logins.link_email and verified = 1 and user_id = sessions.user_id)`;
}

export function selectLinks(sessionId: string): Query<PendingLoginRow> {
  return pendingLogins.select(
    sql`join sessions on ${isLinkOfSession()} where sessions.id = ${sessionId}`,
  );
}
