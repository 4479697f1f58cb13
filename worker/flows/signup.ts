import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { EmailAddress } from "../models/email-address.ts";
import type { Credential } from "../storage/credentials.ts";
import { ownerOfAddress, selectProvidersOf, selectUsernames } from "../storage/identities.ts";
import { setAnswers, setLinkEmail } from "../storage/pending-logins.ts";
import { removeRow } from "../storage/records.ts";
import { pendingLogins, type SignupAnswers, type VerificationRow } from "../storage/tables.ts";
import { deleteVerification } from "../storage/verifications.ts";
import type { JsonObject, WireSignupPrompt } from "../wire.ts";
import type { Caller, PendingCaller } from "./caller.ts";
import {
  announceConfirmation,
  newVerification,
  reissueCode,
  startVerification,
} from "./email-codes.ts";
import { finishPendingLogin } from "./pending-login.ts";
import { limitRequest } from "./rate-limits.ts";
import { register, requireOpenSignup } from "./register.ts";
import { parseSignupForm } from "./signup-form.ts";

function requirePendingSignup(ctx: AuthContext, caller: Caller): PendingCaller {
  if (caller.status !== "pending" || caller.pending.userId) throw new AuthError("no_pending_login");
  // A hook needs the whole login, so it is asked on completion.
  const { signupOpen, hooks } = ctx.config;
  if (!signupOpen && !hooks.isOpenForSignup) throw new AuthError("signup_closed");
  return caller;
}

/** From D1 alone, so it works while KV lags. */
export async function signupPrompt(ctx: AuthContext, caller: Caller): Promise<WireSignupPrompt> {
  const { pending, verification } = requirePendingSignup(ctx, caller);
  if (verification) throw new AuthError("no_pending_login");
  const { prompt, answers, linkEmail } = pending;
  const accounts = linkEmail ? await ctx.db.run(selectProvidersOf(ownerOfAddress(linkEmail))) : [];
  return {
    ...prompt,
    user: { ...prompt.user, ...answers },
    email_required: ctx.config.emailRequired,
    fields: ctx.config.signupFields,
    ...(linkEmail && {
      existing_account: { email: linkEmail, providers: accounts.map(({ provider }) => provider) },
    }),
  };
}

/** Gives the new session, or null when the address has to be confirmed by code first. */
export async function submitSignup(
  ctx: AuthContext,
  anyCaller: Caller,
  input: JsonObject,
): Promise<Credential | null> {
  const caller = requirePendingSignup(ctx, anyCaller);
  const { prompt, answers: earlier } = caller.pending;
  const { email, ...answers } = parseSignupForm(ctx, input, earlier.fields ?? prompt.user.fields);
  if (answers.username) {
    await limitRequest(ctx, "codes");
    const taken = await ctx.db.run(selectUsernames([answers.username]));
    if (taken.length > 0) throw new AuthError("username_taken", { param: "username" });
  }
  return continueSignup(ctx, caller, email, answers);
}

/** Takes a signup on with an address, be it the first one typed or a correction. */
export async function continueSignup(
  ctx: AuthContext,
  caller: PendingCaller,
  email: string,
  answers: SignupAnswers,
): Promise<Credential | null> {
  const { pending, verification } = caller;
  const isProven = pending.prompt.email.some((known) => known.verified && known.email === email);
  if (isProven || !email || ctx.config.emailVerification !== "mandatory") {
    return completeSignup(ctx, caller, email, answers);
  }

  const keepAnswers = setAnswers(pending.id, answers);
  try {
    if (!verification) {
      const issued = await newVerification(ctx, { pendingId: pending.id }, email, "verify_email");
      await startVerification(ctx, issued, [keepAnswers]);
    } else if (verification.email !== email || !verification.sent) {
      await reissueCode(ctx, verification, email, [keepAnswers]);
    } else {
      await ctx.db.idempotentBatch([keepAnswers]);
    }
  } catch (error) {
    // A double click: the other request has sent the code.
    if (!hasCode(error, "already_exists")) throw error;
  }
  return null;
}

/** `proof` is the verification whose code was just confirmed for `email`. */
export function completeSignup(
  ctx: AuthContext,
  caller: PendingCaller,
  email: string,
  answers: SignupAnswers,
  proof?: VerificationRow,
): Promise<Credential> {
  return finishPendingLogin(ctx, caller, proof, async (login, recipient) => {
    const { user } = login;
    user.email = email;
    user.username = answers.username ?? user.username;
    user.fields = { ...user.fields, ...answers.fields };
    if (proof) login.emailAddresses.unshift(new EmailAddress({ email, verified: true }));
    // Or one of them would become the primary address without its code.
    if (!email) login.emailAddresses = login.emailAddresses.filter(({ verified }) => verified);

    await requireOpenSignup(ctx, login);
    try {
      await register(ctx, login, recipient);
    } catch (error) {
      const { db } = ctx;
      const { pending, verification } = caller;
      // The identity has signed up elsewhere meanwhile.
      if (hasCode(error, "no_pending_login")) await db.run(removeRow(pendingLogins, pending.id));
      if (!hasCode(error, "email_taken")) throw error;
      // Back to the prompt, to sign in to that account or to choose another address.
      await db.idempotentBatch([
        setLinkEmail(pending.id, email),
        ...(verification ? [deleteVerification(verification)] : []),
      ]);
      throw error;
    }
    if (proof) await announceConfirmation(ctx, user, email);
  });
}
