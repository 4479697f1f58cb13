import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { findMatches } from "../models/matches.ts";
import { markVerified, selectVerified } from "../storage/addresses.ts";
import type { Credential } from "../storage/credentials.ts";
import { requireSession } from "../storage/sessions.ts";
import type { VerificationRow } from "../storage/tables.ts";
import { consumeVerification } from "../storage/verifications.ts";
import { requestVerification } from "./addresses.ts";
import type { Caller, PendingCaller, SignedInCaller } from "./caller.ts";
import {
  announceConfirmation,
  checkCode,
  findUserVerification,
  reissueCode,
} from "./email-codes.ts";
import { sendNotice } from "./notices.ts";
import { finishPendingLogin } from "./pending-login.ts";
import { signInExisting } from "./sign-in.ts";
import { completeSignup, continueSignup } from "./signup.ts";

type Verifier = (SignedInCaller | PendingCaller) & { verification: VerificationRow };

/** A code is found through its holder, never by its value, so it is useless to anyone else. */
async function requireVerifier(ctx: AuthContext, caller: Caller): Promise<Verifier> {
  if (caller.status === "pending" && caller.verification) {
    return { ...caller, verification: caller.verification };
  }
  if (caller.status === "authenticated") {
    const verification = await findUserVerification(ctx, caller.session.user.id, "verify_email");
    if (verification) return { ...caller, verification };
  }
  throw new AuthError("no_pending_login");
}

/** Checks a code without using it up. A wrong one still costs a guess. */
export async function previewCode(
  ctx: AuthContext,
  caller: Caller,
  code: string,
): Promise<Verifier> {
  const verifier = await requireVerifier(ctx, caller);
  return { ...verifier, verification: await checkCode(ctx, verifier.verification, code) };
}

/** Gives the session that the caller has afterwards. */
export async function confirmCode(
  ctx: AuthContext,
  caller: Caller,
  code: string,
): Promise<Credential> {
  const verifier = await previewCode(ctx, caller, code);
  try {
    if (verifier.status === "authenticated") return await confirmSignedIn(ctx, verifier);
    if (verifier.pending.userId) return await confirmReturning(ctx, verifier);
    const { verification, pending } = verifier;
    return await completeSignup(ctx, verifier, verification.email, pending.answers, verification);
  } catch (error) {
    // The mailbox is proven, so its owner may learn that it has an account.
    throw hasCode(error, "already_exists")
      ? new AuthError("email_taken", { param: "email" })
      : error;
  }
}

function confirmReturning(
  ctx: AuthContext,
  verifier: Verifier & PendingCaller,
): Promise<Credential> {
  const { verification, pending } = verifier;
  return finishPendingLogin(ctx, verifier, verification, async (login, recipient) => {
    const { known } = await findMatches(ctx, login);
    if (!known?.user.id || known.user.id !== pending.userId)
      throw new AuthError("no_pending_login");
    login.adopt(known.account);
    const statements = markVerified(known.user.id, verification.email);
    await signInExisting(ctx, login, recipient, statements);
    await announceConfirmation(ctx, login.user, verification.email);
  });
}

async function confirmSignedIn(
  ctx: AuthContext,
  { verification, session, credential }: Verifier & SignedInCaller,
): Promise<Credential> {
  const { db } = ctx;
  await db.commit(
    [
      requireSession(session.id),
      ...consumeVerification(verification),
      ...markVerified(session.user.id, verification.email),
    ],
    selectVerified(session.user.id, verification.email),
  );
  await announceConfirmation(ctx, session.user, verification.email);
  await sendNotice(ctx, session, "email_added", verification.email);
  return credential;
}

export async function resendCode(ctx: AuthContext, caller: Caller): Promise<void> {
  if (caller.status === "authenticated") return requestVerification(ctx, caller.session);
  const { verification } = await requireVerifier(ctx, caller);
  await reissueCode(ctx, verification, verification.email);
}

/** Corrects a mistyped address. Gives a session if the provider had verified the new one. */
export async function changePendingEmail(
  ctx: AuthContext,
  caller: Caller,
  email: string,
): Promise<Credential | null> {
  if (caller.status !== "pending" || !caller.verification) throw new AuthError("no_pending_login");
  if (!caller.pending.userId) return continueSignup(ctx, caller, email, caller.pending.answers);
  await reissueCode(ctx, caller.verification, email);
  return null;
}
