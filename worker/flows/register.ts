import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { findMatches, type Matches } from "../models/matches.ts";
import type { SocialLogin } from "../models/social-login.ts";
import { admissibleUser } from "../storage/identities.ts";
import type { Sql, Statement } from "../storage/sql.ts";
import { newVerification, startVerificationOrDefer } from "./email-codes.ts";
import { isVerified } from "./pending-login.ts";
import {
  announceSignIn,
  providerMethod,
  type Recipient,
  signInExisting,
  signInStatements,
} from "./sign-in.ts";

const MAX_TRIES = 4;

export async function requireOpenSignup(ctx: AuthContext, login: SocialLogin): Promise<void> {
  const { hooks, signupOpen } = ctx.config;
  const isOpen = hooks.isOpenForSignup ? await hooks.isOpenForSignup(ctx, login) : signupOpen;
  if (!isOpen) throw new AuthError("signup_closed");
}

/**
 * Creates the user and signs them in, in one transaction. Unique constraints settle every race,
 * and the loser looks again. Throws `email_taken` if the proven address has an account.
 */
export async function register(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
  knownMatches?: Matches,
): Promise<void> {
  // A hook may make the user inactive, to wait for approval. They are stored, but not signed in.
  const signIn = (userId: Sql): Statement[] =>
    signInStatements(ctx, providerMethod(login), recipient, admissibleUser(userId));
  let matches = knownMatches ?? (await findMatches(ctx, login));
  for (let tries = 1; ; tries++) {
    if (matches.known) {
      // A pending token opens its own signup only, never an account that was made since.
      if (recipient.preconditions) throw new AuthError("no_pending_login");
      login.adopt(matches.known.account);
      return signInExisting(ctx, login, recipient);
    }
    if (matches.owners.has(login.user.email))
      throw new AuthError("email_taken", { param: "email" });
    try {
      await login.saveNewUser(ctx, matches, signIn);
      break;
    } catch (error) {
      if (!hasCode(error, "already_exists") || tries === MAX_TRIES) throw error;
      matches = await findMatches(ctx, login);
    }
  }

  ctx.log("signup", { provider: login.account.provider, user: login.user.id });
  await ctx.emit("userSignedUp", login);
  if (!login.user.isActive) throw new AuthError("account_inactive");
  await announceSignIn(ctx, login, recipient);
  if (ctx.config.emailVerification === "optional") await offerVerification(ctx, login);
}

async function offerVerification(ctx: AuthContext, login: SocialLogin): Promise<void> {
  const { id: userId, email } = login.user;
  if (!userId || !email || isVerified(login, email)) return;
  // The user is in already, so nothing here may fail or delay the login.
  await ctx.inBackground(
    newVerification(ctx, { userId }, email, "verify_email").then((issued) =>
      startVerificationOrDefer(ctx, issued, []),
    ),
  );
}
