import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { SocialLogin } from "../models/social-login.ts";
import { handoffStatements, recordOutcome } from "../storage/attempts.ts";
import { type Credential, createCredential, parseCredential } from "../storage/credentials.ts";
import { admissibleUser } from "../storage/identities.ts";
import { selectPendingLogin, setPendingToken } from "../storage/pending-logins.ts";
import { selectSession, supersede } from "../storage/sessions.ts";
import { type Statement, sql } from "../storage/sql.ts";
import { sha256 } from "../support/encoding.ts";
import { type Caller, identify, pendingCaller, signedInCaller } from "./caller.ts";
import { applyToSession } from "./connect.ts";
import { serializeForStorage } from "./pending-login.ts";
import { limitRequest } from "./rate-limits.ts";
import { announceSession, sessionStatements } from "./sign-in.ts";

const invalidHandoff = (): AuthError => new AuthError("invalid_handoff", { param: "code" });

/**
 * Keeps an identity until the exchange says whose session it is for. It goes to D1, since the
 * exchange comes too soon for KV.
 */
export async function holdForExchange(
  ctx: AuthContext,
  attemptId: string,
  login: SocialLogin,
): Promise<void> {
  const text = JSON.stringify(serializeForStorage(ctx, login));
  const sealedLogin = await ctx.keyring.seal("handoff", attemptId, text);
  await ctx.db.idempotentBatch([recordOutcome(attemptId, { sealedLogin })]);
}

/**
 * Trades a hand-off code and its verifier for a session or a pending token, in one round trip.
 * Statements for both are sent, and those that do not apply do nothing.
 */
export async function exchangeHandoff(
  ctx: AuthContext,
  input: { code: string; verifier: string },
  current: Credential | null,
): Promise<Caller> {
  await limitRequest(ctx, "codes");
  const { db } = ctx;
  const code = await parseCredential(input.code);
  if (code?.kind !== "handoff") throw invalidHandoff();

  const session = await createCredential("session");
  const pending = await createCredential("pending");
  const handoff = handoffStatements(code.hash, await sha256(input.verifier));
  const userId = admissibleUser(handoff.userId);
  const successor = sql`(case when ${userId} is not null then ${session.hash}
    when ${handoff.pendingId} is not null then ${pending.hash} end)`;
  const results = await db.idempotentBatch([
    handoff.selectWaiting,
    handoff.spendLogin,
    ...supersede(current, successor),
    ...sessionStatements(ctx, session, userId, handoff.methods),
    setPendingToken(handoff.pendingId, pending.hash),
    selectSession(ctx, session),
    ...selectPendingLogin(pending.hash),
  ]);

  const [waiting] = results[0];
  if (waiting?.sealedLogin) {
    const text = await ctx.keyring.open("handoff", waiting.id, waiting.sealedLogin);
    if (text === null) throw invalidHandoff();
    return finishWaiting(ctx, JSON.parse(text), current, handoff.spendWaiting());
  }
  const [sessions, ...pendingRows] = results.slice(-3) as LastThree<typeof results>;
  const caller = signedInCaller(session, sessions);
  if (caller.status === "authenticated") {
    await announceSession(ctx, caller.session.user, caller.session.methods[0]);
    return caller;
  }
  const parked = pendingCaller(pending, pendingRows);
  if (parked.status === "pending") return parked;
  throw invalidHandoff();
}

type LastThree<List> = List extends readonly [...unknown[], infer A, infer B, infer C]
  ? [A, B, C]
  : never;

/** A refusal spends nothing, so the code can be sent again with the right session. */
async function finishWaiting(
  ctx: AuthContext,
  serialized: unknown,
  current: Credential | null,
  spend: Statement[],
): Promise<Caller> {
  const caller = await identify(ctx, current);
  const session = caller.status === "authenticated" ? caller.session : undefined;
  const login = await SocialLogin.deserialize(ctx, serialized);
  try {
    // Anyone can start a connect in advance, so here the sign-in has to be recent now.
    const issued = await applyToSession(ctx, session, {
      login,
      startedAt: Date.now(),
      alongside: spend,
    });
    return issued ? await identify(ctx, issued) : caller;
  } catch (error) {
    throw hasCode(error, "conflict") ? invalidHandoff() : error;
  }
}
