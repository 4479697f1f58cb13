import type { AuthContext } from "../context.ts";
import { describeSession } from "../models/descriptions.ts";
import { type Credential, createCredential } from "../storage/credentials.ts";
import {
  requireSession,
  revokeSessions,
  rotateSession,
  selectUserSessions,
} from "../storage/sessions.ts";
import type { WireSession } from "../wire.ts";
import type { Session } from "./caller.ts";

export async function listSessions(
  ctx: AuthContext,
  { id, user }: Session,
): Promise<WireSession[]> {
  const rows = await ctx.db.run(selectUserSessions(ctx, user.id));
  return rows.map((row) => describeSession(row, id));
}

// These need no recent sign-in: they are what someone does on finding an intruder.

export async function endSessions(
  ctx: AuthContext,
  session: Session,
  ids: string[],
): Promise<void> {
  await ctx.db.idempotentBatch(revokeSessions(session.user.id, { ids }));
  ctx.log("sessions_revoked", { user: session.user.id });
}

/** The intruder may hold a copy of this session's token, so that is replaced too. */
export async function endOtherSessions(
  ctx: AuthContext,
  { id, user }: Session,
): Promise<Credential> {
  const { db } = ctx;
  const credential = await createCredential("session");
  await db.idempotentBatch([
    requireSession(id),
    ...revokeSessions(user.id, { allBut: id }),
    ...rotateSession(id, { tokenHash: credential.hash }),
  ]);
  ctx.log("sessions_revoked", { user: user.id });
  return credential;
}
