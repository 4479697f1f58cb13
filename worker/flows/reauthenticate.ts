import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import { refreshStatements } from "../models/login-writes.ts";
import type { SocialLogin } from "../models/social-login.ts";
import { type Credential, createCredential } from "../storage/credentials.ts";
import { admissibleUser, ownerOf, requireUser } from "../storage/identities.ts";
import { requireSession, rotateSession, selectSession } from "../storage/sessions.ts";
import type { Statement } from "../storage/sql.ts";
import { consumeVerification } from "../storage/verifications.ts";
import type { WireMethod } from "../wire.ts";
import type { Session } from "./caller.ts";
import { checkCode, findUserVerification, startUserVerification } from "./email-codes.ts";
import { consultOperator, now, providerMethod } from "./sign-in.ts";

/** A stolen session alone must not be enough to take an account over for good. */
export function requireRecentSignIn(ctx: AuthContext, session: Session, asOf = Date.now()): void {
  const latest = Math.max(...session.methods.map(({ at }) => at));
  if (asOf / 1000 - latest > ctx.config.reauthenticationMaxAge) {
    throw new AuthError("reauthentication_required");
  }
}

/**
 * Records a fresh proof, in one transaction with `alongside`. The session gets a new token, so that
 * whoever had copied the old one does not share in the result.
 */
export async function recordReauthentication(
  ctx: AuthContext,
  session: Session,
  method: WireMethod,
  alongside: Statement[],
  issued?: Credential,
): Promise<Credential> {
  const { db } = ctx;
  const credential = issued ?? (await createCredential("session"));
  const methods: WireMethod[] = [
    ...session.methods.filter(({ reauthenticated }) => !reauthenticated),
    { ...method, reauthenticated: true },
  ];
  await db.commit(
    [
      requireSession(session.id),
      ...alongside,
      ...rotateSession(session.id, { tokenHash: credential.hash, methods }),
    ],
    selectSession(ctx, credential),
  );
  ctx.log("reauthenticated", { user: session.user.id, method: method.method });
  return credential;
}

/** The identity must be one that is connected to the session's user. */
export async function reauthenticateByProvider(
  ctx: AuthContext,
  session: Session,
  login: SocialLogin,
  alongside: Statement[],
  issued?: Credential,
): Promise<Credential> {
  await login.lookup(ctx);
  if (login.account.userId !== session.user.id) throw new AuthError("wrong_account");
  await consultOperator(ctx, login);
  const userId = admissibleUser(ownerOf(login.account, session.user.id));
  const statements = [
    requireUser(userId),
    ...(await refreshStatements(ctx, login, userId)),
    ...alongside,
  ];
  return recordReauthentication(ctx, session, providerMethod(login), statements, issued);
}

export function requireLoginByCode(ctx: AuthContext): void {
  if (ctx.config.loginByCode) return;
  throw new AuthError("not_found", { message: "Signing in by code is turned off." });
}

export async function requestReauthenticationCode(
  ctx: AuthContext,
  session: Session,
): Promise<void> {
  requireLoginByCode(ctx);
  if (!session.isEmailVerified) throw new AuthError("unverified_email");
  await startUserVerification(ctx, session, session.user.email, "reauthenticate");
}

export async function reauthenticateByCode(
  ctx: AuthContext,
  session: Session,
  code: string,
): Promise<Credential> {
  requireLoginByCode(ctx);
  const verification = await findUserVerification(ctx, session.user.id, "reauthenticate");
  if (verification?.id !== session.id) throw new AuthError("no_pending_login");
  const proof = await checkCode(ctx, verification, code);
  const method: WireMethod = { method: "code", at: now(), email: proof.email };
  return recordReauthentication(ctx, session, method, consumeVerification(proof));
}
