import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import type { SocialLogin } from "../models/social-login.ts";
import type { Credential } from "../storage/credentials.ts";
import { requireSession } from "../storage/sessions.ts";
import type { Statement } from "../storage/sql.ts";
import type { Session } from "./caller.ts";
import { sendNotice } from "./notices.ts";
import { reauthenticateByProvider, requireRecentSignIn } from "./reauthenticate.ts";
import { consultOperator } from "./sign-in.ts";

/** Whether a login acts on an existing session rather than making one. */
export function isForSession(process: string | undefined): boolean {
  return process === "connect" || process === "reauthenticate";
}

/** Links an identity to the session's user, in one transaction with `alongside`. */
export async function connect(
  ctx: AuthContext,
  session: Session,
  login: SocialLogin,
  alongside: Statement[],
): Promise<void> {
  await login.lookup(ctx);
  await consultOperator(ctx, login);
  if (login.isExisting && login.user.id !== session.user.id) throw new AuthError("connected_other");
  const preconditions = [requireSession(session.id), ...alongside];
  if (await login.connectWith(ctx, session.user, preconditions)) {
    await sendNotice(ctx, session, "connected", login.provider?.name);
  }
}

export interface SessionLogin {
  login: SocialLogin;
  /** Time spent at the provider does not count against a recent sign-in. */
  startedAt: number;
  alongside: Statement[];
  /** The session's next token, should it need one. */
  issued?: Credential;
}

/** Carries out a connect or a reauthentication. Gives the session's new credential, if it has one. */
export async function applyToSession(
  ctx: AuthContext,
  session: Session | undefined,
  { login, startedAt, alongside, issued }: SessionLogin,
): Promise<Credential | null> {
  if (!session) throw signInFirst();
  if (login.state.process === "reauthenticate") {
    return reauthenticateByProvider(ctx, session, login, alongside, issued);
  }
  requireRecentSignIn(ctx, session, startedAt);
  await connect(ctx, session, login, alongside);
  return null;
}

export function signInFirst(): AuthError {
  return new AuthError("permission_denied", { message: "Sign in first." });
}
