import type { AuthContext } from "../context.ts";
import { AuthError, hasCode, toAuthError } from "../errors.ts";
import { resolveApp } from "../models/social-app.ts";
import type { LoginState, SocialLogin } from "../models/social-login.ts";
import { protocolOf } from "../protocols/registry.ts";
import {
  claimState,
  isSettled,
  recordFailure,
  recordOutcome,
  renewHandoff,
  selectAttempt,
} from "../storage/attempts.ts";
import { type Credential, createCredential } from "../storage/credentials.ts";
import { admissibleUser } from "../storage/identities.ts";
import { type FoundState, findState, recentStates } from "../storage/states.ts";
import type { LoginAttemptRow } from "../storage/tables.ts";
import { sha256 } from "../support/encoding.ts";
import { withoutTrailingSlash } from "../support/urls.ts";
import { findSession, identify } from "./caller.ts";
import { applyToSession, isForSession } from "./connect.ts";
import { holdForExchange } from "./exchange.ts";
import { completeLogin, visitProvider } from "./login.ts";
import type { Attempt } from "./start-login.ts";

/** How long a repeated callback waits for the first: about 11 seconds in all. */
const WAITS_MILLISECONDS = [25, 50, 100, 200, 400, 800, 1500, 2000, 3000, 3000];
/** With no outcome by then, the first request has died. */
const ABANDONED_SECONDS = 60;

/** A callback whose state is this browser's. Nothing is spent yet. */
export interface Callback extends Pick<FoundState, "id" | "startedAt" | "expiresAt"> {
  parameters: URLSearchParams;
  state: LoginState;
  attempt: Attempt;
}

export async function recognizeCallback(
  ctx: AuthContext,
  parameters: URLSearchParams,
): Promise<Callback> {
  const stateId = parameters.get("state") ?? parameters.get("RelayState");
  const found =
    stateId === null ? await findByEcho(ctx, parameters) : await findState(ctx, stateId);
  if (!found.attempt)
    throw new AuthError("invalid_state", { detail: "The state is not a login's" });
  return { ...found, parameters, attempt: found.attempt as Attempt };
}

async function findByEcho(ctx: AuthContext, parameters: URLSearchParams): Promise<FoundState> {
  const values: unknown[] = [...parameters.values()];
  for await (const found of recentStates(ctx)) {
    if (values.includes(found.attempt?.echo)) return found;
  }
  throw new AuthError("invalid_state", { detail: "The callback has no state" });
}

/**
 * Finishes a login, and gives what the browser is to receive: a hand-off code, or the session or
 * pending token for its cookie. A repeat of the callback gets the same again, with no second
 * exchange; or null, if the browser has moved on to another login.
 */
export async function finishCallback(
  ctx: AuthContext,
  callback: Callback,
  current: Credential | null,
): Promise<Credential | null> {
  const { id: stateId, state, attempt, parameters, expiresAt } = callback;
  if (expiresAt <= Date.now()) throw new AuthError("expired");
  const expectedPath = new URL(attempt.redirectUri).pathname;
  if (withoutTrailingSlash(ctx.url.pathname) !== withoutTrailingSlash(expectedPath)) {
    throw new AuthError("invalid_state", { detail: "The state is another provider's" });
  }

  const provider = await (await resolveApp(ctx, attempt.app)).getProvider(ctx);
  const isHandedOff = attempt.challenge && state.process !== "redirect";
  const handoff = isHandedOff ? await createCredential("handoff", attempt.seed) : undefined;
  const callbackHash = await sha256(parameters.toString());
  const claim = await claimState(ctx.db, {
    stateId,
    stateExpiresAt: expiresAt,
    callbackHash,
    handoffHash: handoff?.hash,
    handoffChallenge: attempt.challenge,
  });
  if (claim.attempt.callbackHash !== callbackHash) {
    throw new AuthError("invalid_state", { detail: "The state was spent by another callback" });
  }
  if (!claim.isFirst) return repeatOutcome(ctx, claim.attempt, attempt, handoff, current);

  try {
    const arrival = { stateId, parameters, redirectUri: attempt.redirectUri };
    const login = await protocolOf(provider).finish(ctx, provider, attempt.handshake, arrival);
    login.state = state;
    const credential = await carryOut(ctx, login, callback, claim.attempt.id, current);
    return handoff ?? credential;
  } catch (thrown) {
    const error = toAuthError(thrown);
    // Only spares a repeated callback its wait, so a failure here changes nothing.
    await ctx.db.run(recordFailure(claim.attempt.id, error.code)).catch(() => {});
    throw afterSpending(error);
  }
}

/** Does what the trip to the provider was for. Gives the cookie's new credential, if there is one. */
async function carryOut(
  ctx: AuthContext,
  login: SocialLogin,
  { state, attempt, startedAt }: Callback,
  attemptId: string,
  current: Credential | null,
): Promise<Credential | null> {
  if (state.process === "redirect") {
    await visitProvider(ctx, login, attemptId);
    return null;
  }
  if (attempt.challenge) {
    if (isForSession(state.process)) await holdForExchange(ctx, attemptId, login);
    else await completeLogin(ctx, login, { attemptId });
    return null;
  }

  const session = await createCredential("session", attempt.seed);
  if (isForSession(state.process)) {
    const owner = attempt.holder && (await findSession(ctx, attempt.holder));
    const isRotating = owner && state.process === "reauthenticate";
    const outcome = isRotating ? { userId: admissibleUser(owner.user.id) } : {};
    const alongside = [recordOutcome(attemptId, outcome)];
    return applyToSession(ctx, owner, { login, startedAt, alongside, issued: session });
  }
  const pending = await createCredential("pending", attempt.seed);
  const recipient = { attemptId, session, pending, replaces: current ?? attempt.holder };
  return (await completeLogin(ctx, login, recipient)) === "pending" ? pending : session;
}

/** Once the provider's code or token is spent, repeating the request cannot help. */
export function afterSpending(error: AuthError): AuthError {
  if (!hasCode(error, "temporarily_unavailable")) return error;
  return new AuthError("internal_error", { detail: error.detail, cause: error });
}

async function repeatOutcome(
  ctx: AuthContext,
  claimed: LoginAttemptRow,
  attempt: Attempt,
  handoff: Credential | undefined,
  current: Credential | null,
): Promise<Credential | null> {
  const row = await waitForOutcome(ctx, claimed);
  if (row.error) throw afterSpending(new AuthError(row.error, { detail: "A repeated callback" }));
  ctx.log("callback_repeated", { provider: attempt.app.providerId || attempt.app.provider });
  if (handoff) {
    await ctx.db.idempotentBatch([renewHandoff(row.id)]);
    return handoff;
  }

  if (!row.userId && !row.pendingId) return null;
  // The Back button must neither undo a sign-out nor displace a later login.
  const credential = await createCredential(row.userId ? "session" : "pending", attempt.seed);
  if ("credential" in (await identify(ctx, credential))) return credential;
  if (current && "credential" in (await identify(ctx, current))) return null;
  throw new AuthError("expired", { detail: "The login of a repeated callback has ended" });
}

async function waitForOutcome(
  ctx: AuthContext,
  claimed: LoginAttemptRow,
): Promise<LoginAttemptRow> {
  if (isSettled(claimed)) return claimed;
  if (Date.now() - claimed.claimedAt.getTime() > ABANDONED_SECONDS * 1000) {
    throw new AuthError("invalid_state", { detail: "The first callback never finished" });
  }
  for (const milliseconds of WAITS_MILLISECONDS) {
    await scheduler.wait(milliseconds);
    const [row] = await ctx.db.run(selectAttempt(claimed.id));
    if (row && isSettled(row)) return row;
  }
  throw new AuthError("temporarily_unavailable", { detail: "The first callback is still running" });
}
