import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { type Credential, createCredential } from "../storage/credentials.ts";
import { admissibleUser, ownerOfAddress, requireUser } from "../storage/identities.ts";
import { writeRow } from "../storage/records.ts";
import { supersede } from "../storage/sessions.ts";
import { pendingLogins } from "../storage/tables.ts";
import { consumeVerification } from "../storage/verifications.ts";
import { randomText } from "../support/encoding.ts";
import { type Caller, type CodeCaller, credentialOf, type SignedInCaller } from "./caller.ts";
import { checkCode, newVerification, reissueCode, startVerification } from "./email-codes.ts";
import { PENDING_SECONDS } from "./pending-login.ts";
import { requireLoginByCode } from "./reauthenticate.ts";
import { now, signInDirectly } from "./sign-in.ts";

/** Does the same work whether or not the address has an account. Only the message differs. */
export async function requestLoginCode(
  ctx: AuthContext,
  caller: Caller,
  email: string,
): Promise<Credential> {
  requireLoginByCode(ctx);
  if (caller.status === "authenticated") throw new AuthError("already_signed_in");
  const credential = await createCredential("pending");
  const row = {
    id: randomText(16),
    tokenHash: credential.hash,
    answers: {},
    expiresAt: new Date(Date.now() + PENDING_SECONDS * 1000),
  };
  const issued = await newVerification(ctx, { pendingId: row.id }, email, "login");
  try {
    await startVerification(ctx, issued, [
      ...supersede(credentialOf(caller), credential.hash),
      ...writeRow(pendingLogins, row, true),
    ]);
  } catch (error) {
    // The caller's old credential is gone by now. The new one reports the unsent code.
    if (!hasCode(error, "mail_failed")) throw error;
    ctx.logFailure("code_not_sent", error);
  }
  return credential;
}

function requireCodeCaller(ctx: AuthContext, caller: Caller): CodeCaller {
  requireLoginByCode(ctx);
  if (caller.status !== "awaiting_code") throw new AuthError("no_pending_login");
  return caller;
}

export async function resendLoginCode(ctx: AuthContext, caller: Caller): Promise<void> {
  const { verification } = requireCodeCaller(ctx, caller);
  await reissueCode(ctx, verification, verification.email);
}

export async function confirmLoginCode(
  ctx: AuthContext,
  caller: Caller,
  code: string,
): Promise<SignedInCaller> {
  const { verification, credential } = requireCodeCaller(ctx, caller);
  const proof = await checkCode(ctx, verification, code);
  // Asked only now: the address may have been removed, or its user deactivated, since the mail.
  const userId = admissibleUser(ownerOfAddress(proof.email));
  try {
    return await signInDirectly(
      ctx,
      userId,
      { method: "code", at: now(), email: proof.email },
      {
        replaces: credential,
        preconditions: [requireUser(userId), ...consumeVerification(proof)],
      },
    );
  } catch (error) {
    throw hasCode(error, "conflict") ? new AuthError("no_pending_login") : error;
  }
}
