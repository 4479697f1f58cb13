import type { AuthContext } from "../context.ts";
import { AuthError, hasCode, toAuthError } from "../errors.ts";
import { describeAccount, describeAddress, describeUser } from "../models/descriptions.ts";
import type { SerializedSocialLogin } from "../models/serialized-login.ts";
import { returnUrlOf, SocialLogin } from "../models/social-login.ts";
import { recordOutcome } from "../storage/attempts.ts";
import { type Credential, createCredential } from "../storage/credentials.ts";
import { removeRow, selectRow, writeRow } from "../storage/records.ts";
import { supersede } from "../storage/sessions.ts";
import { requireRow } from "../storage/sql.ts";
import { type PendingLoginRow, pendingLogins, type VerificationRow } from "../storage/tables.ts";
import { selectUnchangedVerification } from "../storage/verifications.ts";
import { randomText } from "../support/encoding.ts";
import type { PendingCaller } from "./caller.ts";
import { newVerification, startVerificationOrDefer } from "./email-codes.ts";
import type { Recipient } from "./sign-in.ts";

export const PENDING_SECONDS = 60 * 60;

/** Sets a login aside: at the signup prompt or, given an address, waiting for a code sent there. */
export async function parkLogin(
  ctx: AuthContext,
  login: SocialLogin,
  { attemptId, pending, replaces }: Recipient,
  { emailToVerify, linkEmail }: { emailToVerify?: string; linkEmail?: string },
): Promise<void> {
  const { db } = ctx;
  const id = randomText(16);
  const expiresAt = Date.now() + PENDING_SECONDS * 1000;
  const row: PendingLoginRow = {
    id,
    tokenHash: pending?.hash ?? null,
    userId: login.user.id,
    prompt: {
      user: describeUser(login.user, isVerified(login, login.user.email)),
      account: await describeAccount(ctx, login.account, login.provider),
      email: login.emailAddresses.map(describeAddress),
    },
    answers: {},
    spare: await stashLogin(ctx, id, login, expiresAt),
    linkEmail: linkEmail ?? null,
    heldBy: null,
    expiresAt: new Date(expiresAt),
  };
  const statements = [
    ...supersede(replaces, pending?.hash),
    ...writeRow(pendingLogins, row, true),
    ...(attemptId ? [recordOutcome(attemptId, { pendingId: id })] : []),
  ];

  if (emailToVerify) {
    const issued = await newVerification(ctx, { pendingId: id }, emailToVerify, "verify_email");
    await startVerificationOrDefer(ctx, issued, statements);
  } else {
    await db.commit(statements, selectRow(pendingLogins, id));
  }
  const step = emailToVerify ? "verify_email" : "provider_signup";
  ctx.log("login_pending", { provider: login.account.provider, step });
}

export function isVerified(login: SocialLogin, email: string): boolean {
  return login.emailAddresses.some((address) => address.verified && address.email === email);
}

export function serializeForStorage(ctx: AuthContext, login: SocialLogin): SerializedSocialLogin {
  const serialized = login.serialize();
  return ctx.config.storeTokens ? serialized : { ...serialized, token: undefined };
}

/** The provider's code is spent by now. If KV refuses, D1 gets the sealed login instead. */
async function stashLogin(
  ctx: AuthContext,
  id: string,
  login: SocialLogin,
  expiresAt: number,
): Promise<string | null> {
  const value = serializeForStorage(ctx, login);
  const sealed = await ctx.stash.seal("pending-login", id, { value, expiresAt });
  try {
    await ctx.stash.put("pending-login", id, sealed, expiresAt);
    return null;
  } catch (error) {
    ctx.logFailure("stash_failed", toAuthError(error));
    return sealed;
  }
}

export async function restoreLogin(
  ctx: AuthContext,
  { id, spare }: PendingLoginRow,
): Promise<SocialLogin> {
  const login = await SocialLogin.deserialize(ctx, await ctx.stash.get("pending-login", id, spare));
  ctx.callbackUrl = returnUrlOf(login.state);
  return login;
}

export async function forgetStashedLogin(
  ctx: AuthContext,
  { id, spare }: PendingLoginRow,
): Promise<void> {
  if (!spare) await ctx.inBackground(ctx.stash.delete("pending-login", id));
}

/**
 * Runs the last step of a pending login, and gives the session that replaces it. `finish` must
 * pass the recipient's statements to its transaction, which makes the login complete only once.
 */
export async function finishPendingLogin(
  ctx: AuthContext,
  { pending, credential }: PendingCaller,
  proof: VerificationRow | undefined,
  finish: (login: SocialLogin, recipient: Recipient) => Promise<void>,
): Promise<Credential> {
  const login = await restoreLogin(ctx, pending);
  const session = await createCredential("session");
  const preconditions = [
    requireRow(selectRow(pendingLogins, pending.id)),
    ...(proof ? [requireRow(selectUnchangedVerification(proof))] : []),
    removeRow(pendingLogins, pending.id),
  ];
  try {
    await finish(login, { session, replaces: credential, preconditions });
  } catch (error) {
    if (!hasCode(error, "conflict")) throw error;
    throw new AuthError("no_pending_login");
  }
  await forgetStashedLogin(ctx, pending);
  return session;
}
