import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { EmailAddress } from "../models/email-address.ts";
import { refreshStatements, writeLogin } from "../models/login-writes.ts";
import type { Matches } from "../models/matches.ts";
import type { SocialLogin } from "../models/social-login.ts";
import { recordOutcome } from "../storage/attempts.ts";
import { admissibleUser, ownerOf, requireUser } from "../storage/identities.ts";
import type { Statement } from "../storage/sql.ts";
import { normalizeEmail } from "../support/email.ts";
import { sendNotice } from "./notices.ts";
import { isVerified, parkLogin } from "./pending-login.ts";
import { register, requireOpenSignup } from "./register.ts";
import {
  announceSignIn,
  consultOperator,
  providerMethod,
  type Recipient,
  signInExisting,
  signInStatements,
} from "./sign-in.ts";
import { hasRequiredFields } from "./signup-form.ts";

export type LoginOutcome = "authenticated" | "pending";

/** Decides what becomes of an identity that a provider has vouched for, and carries it out. */
export async function completeLogin(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
): Promise<LoginOutcome> {
  const { hooks, events } = ctx.config;
  // With no one to ask in between, the lookup itself can sign a returning user in.
  const isEager = !hooks.preSocialLogin && !events.preSocialLogin;
  const matches = await login.lookupWith(ctx, isEager ? await ifKnown(ctx, login, recipient) : []);

  await consultOperator(ctx, login);

  if (!login.isExisting) return signUp(ctx, login, recipient, matches);
  if (!login.user.isActive) throw new AuthError("account_inactive");

  const unverifiedEmail = addressToVerify(ctx, matches);
  if (unverifiedEmail) {
    await parkLogin(ctx, login, recipient, { emailToVerify: unverifiedEmail });
    return "pending";
  }
  if (matches.known && isEager) {
    await login.announceLink(ctx, false);
    await announceSignIn(ctx, login, recipient);
  } else if (login.account.id === null && ctx.config.emailAuthenticationAutoConnect) {
    await connectAndSignIn(ctx, login, recipient);
  } else {
    await signInExisting(ctx, login, recipient);
  }
  return "authenticated";
}

/** Takes effect exactly when the identity is known, its user active, and no code is due. */
async function ifKnown(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
): Promise<Statement[]> {
  const isMandatory = ctx.config.emailVerification === "mandatory";
  const userId = admissibleUser(ownerOf(login.account), isMandatory);
  return [
    ...(await refreshStatements(ctx, login, userId)),
    ...signInStatements(ctx, providerMethod(login), recipient, userId),
  ];
}

/** For a user from before verification was mandatory, or an imported one. */
function addressToVerify(ctx: AuthContext, { known }: Matches): string | undefined {
  if (ctx.config.emailVerification !== "mandatory" || !known) return undefined;
  if (known.addresses.some(({ verified }) => verified)) return undefined;
  return (known.addresses.find(({ primary }) => primary) ?? known.addresses[0])?.email;
}

async function connectAndSignIn(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
): Promise<void> {
  try {
    await writeLogin(ctx, login, [], (id) => [
      requireUser(admissibleUser(id)),
      ...signInStatements(ctx, providerMethod(login), recipient, id),
    ]);
  } catch (error) {
    if (!hasCode(error, "already_exists")) throw error;
    // Another tab linked it first.
    await login.lookup(ctx);
    return signInExisting(ctx, login, recipient);
  }
  await login.announceLink(ctx, true);
  await noticeAutoConnect(ctx, login);
  await announceSignIn(ctx, login, recipient);
}

async function noticeAutoConnect(ctx: AuthContext, { user, provider }: SocialLogin): Promise<void> {
  const [address] = await EmailAddress.find(ctx, {
    userId: user.id ?? "",
    verified: true,
    primary: true,
  });
  await sendNotice(
    ctx,
    { user, isEmailVerified: address !== undefined },
    "connected",
    provider?.name,
  );
}

async function signUp(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
  matches: Matches,
): Promise<LoginOutcome> {
  const { hooks, autoSignup, emailRequired, emailVerification } = ctx.config;
  await hooks.populateUser?.(ctx, login);
  await requireOpenSignup(ctx, login);

  const email = normalizeEmail(login.user.email) ?? "";
  login.user.email = email;
  const isAutomatic =
    (hooks.isAutoSignupAllowed ? await hooks.isAutoSignupAllowed(ctx, login) : autoSignup) &&
    (email !== "" || !emailRequired) &&
    hasRequiredFields(ctx, login.user.fields);
  const needsCode = emailVerification === "mandatory" && email !== "" && !isVerified(login, email);

  let isTaken = matches.owners.has(email);
  if (isAutomatic && !needsCode) {
    try {
      await register(ctx, login, recipient, matches);
      return "authenticated";
    } catch (error) {
      // At the prompt they can sign in to that account, or choose another address.
      if (!hasCode(error, "email_taken")) throw error;
      isTaken = true;
    }
  }
  await parkLogin(ctx, login, recipient, {
    emailToVerify: isAutomatic && needsCode ? email : undefined,
    linkEmail: isTaken ? email : undefined,
  });
  return "pending";
}

/** `process=redirect`: the hooks see the identity, and a known account's token is refreshed. */
export async function visitProvider(
  ctx: AuthContext,
  login: SocialLogin,
  attemptId: string,
): Promise<void> {
  await login.lookup(ctx);
  await consultOperator(ctx, login);
  await ctx.db.idempotentBatch([
    ...(await refreshStatements(ctx, login, admissibleUser(ownerOf(login.account)))),
    recordOutcome(attemptId),
  ]);
  if (login.account.id && login.user.isActive) await login.announceLink(ctx, false);
}
