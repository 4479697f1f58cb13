import type { AuthContext } from "../context.ts";
import { AuthError, PermissionDenied } from "../errors.ts";
import { refreshStatements } from "../models/login-writes.ts";
import type { SocialLogin } from "../models/social-login.ts";
import type { User } from "../models/user.ts";
import { recordOutcome } from "../storage/attempts.ts";
import { type Credential, type CredentialName, createCredential } from "../storage/credentials.ts";
import { admissibleUser, ownerOf, requireUser } from "../storage/identities.ts";
import { insertSession, selectSession, supersede } from "../storage/sessions.ts";
import { type Sql, type Statement, sql } from "../storage/sql.ts";
import type { WireMethod, WireTime } from "../wire.ts";
import { identify, type SignedInCaller } from "./caller.ts";

/** Where a login's outcome goes. It is written in the same transaction as the outcome. */
export interface Recipient {
  /** The callback's row, for a repeated callback or the exchange to read. */
  attemptId?: string;
  /** What will open the session, or the pending login. Absent when the exchange issues them. */
  session?: Credential;
  pending?: Credential;
  /** The caller's earlier session or pending login, which ends. */
  replaces?: CredentialName | null;
  /** Statements that abort the transaction if the caller's right to it has lapsed. */
  preconditions?: Statement[];
}

export function sessionStatements(
  ctx: AuthContext,
  credential: Credential,
  userId: Sql,
  methods: WireMethod[] | Sql,
): Statement[] {
  return insertSession({
    tokenHash: credential.hash,
    userId,
    methods,
    ip: ctx.ip,
    userAgent: (ctx.request.headers.get("User-Agent") ?? "").slice(0, 300),
    expiresAt: new Date(Date.now() + ctx.config.sessionMaxAge * 1000),
  });
}

export function now(): WireTime {
  return Date.now() / 1000;
}

export function providerMethod({ account: { provider, uid }, provenAt }: SocialLogin): WireMethod {
  return {
    method: "socialaccount",
    at: Math.min(now(), (provenAt ?? Number.POSITIVE_INFINITY) / 1000),
    provider,
    uid,
  };
}

/** The operator's last word on an identity, before anything is written. */
export async function consultOperator(ctx: AuthContext, login: SocialLogin): Promise<void> {
  if ((await ctx.config.hooks.preSocialLogin?.(ctx, login)) === false) throw new PermissionDenied();
  await ctx.emit("preSocialLogin", login);
}

/** Signs `userId` in. Safe to repeat, and does nothing where the subquery gives null. */
export function signInStatements(
  ctx: AuthContext,
  method: WireMethod,
  { attemptId, session, replaces, preconditions = [] }: Recipient,
  userId: Sql,
): Statement[] {
  const methods = [method];
  const successor = session && sql`(select ${session.hash} where ${userId} is not null)`;
  return [
    ...preconditions,
    ...supersede(replaces, successor),
    ...(session ? sessionStatements(ctx, session, userId, methods) : []),
    ...(attemptId ? [recordOutcome(attemptId, { userId, methods })] : []),
  ];
}

/** For a proof that involves no provider. Throws `conflict` if a precondition fails. */
export async function signInDirectly(
  ctx: AuthContext,
  userId: Sql,
  method: WireMethod,
  recipient: Pick<Recipient, "replaces" | "preconditions">,
): Promise<SignedInCaller> {
  const session = await createCredential("session");
  const statements = signInStatements(ctx, method, { ...recipient, session }, userId);
  await ctx.db.commit(statements, selectSession(ctx, session));
  const caller = await identify(ctx, session);
  if (caller.status !== "authenticated") throw new AuthError("account_inactive");
  await announceSession(ctx, caller.session.user, method);
  return caller;
}

/** Signs in the stored user that `login` points to. `extra` joins the transaction. */
export async function signInExisting(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
  extra: Statement[] = [],
): Promise<void> {
  if (!login.user.isActive) throw new AuthError("account_inactive");
  const { db } = ctx;
  const isLinked = login.account.id !== null;
  // Checked again inside the transaction: a hook or a prompt may have taken a while.
  const { id } = login.user;
  const userId = admissibleUser(isLinked ? ownerOf(login.account, id) : sql`${id}`);
  const statements = [
    requireUser(userId),
    ...signInStatements(ctx, providerMethod(login), recipient, userId),
    ...(isLinked ? await refreshStatements(ctx, login, userId) : []),
    ...extra,
  ];
  if (recipient.session) await db.commit(statements, selectSession(ctx, recipient.session));
  else await db.idempotentBatch(statements);

  if (isLinked) await login.announceLink(ctx, false);
  await announceSignIn(ctx, login, recipient);
}

/** With a hand-off there is no session yet, and the exchange announces it. */
export async function announceSignIn(
  ctx: AuthContext,
  login: SocialLogin,
  recipient: Recipient,
): Promise<void> {
  if (recipient.session) await announceSession(ctx, login.user, providerMethod(login));
  else ctx.log("handoff_issued", { provider: login.account.provider, user: login.user.id });
}

export async function announceSession(
  ctx: AuthContext,
  user: User,
  method: WireMethod | undefined,
): Promise<void> {
  const provider = method?.method === "socialaccount" ? method.provider : undefined;
  ctx.log("login", { method: method?.method, provider, user: user.id });
  await ctx.emit("userLoggedIn", user);
}
