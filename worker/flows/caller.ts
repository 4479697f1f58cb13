import type { AuthContext } from "../context.ts";
import { User } from "../models/user.ts";
import type { Credential, CredentialName } from "../storage/credentials.ts";
import type { Results } from "../storage/database.ts";
import { selectPendingLogin } from "../storage/pending-logins.ts";
import { type SessionResult, selectSession, touchSession } from "../storage/sessions.ts";
import type { PendingLoginRow, Prompt, VerificationRow } from "../storage/tables.ts";
import type { WireAccount, WireMethod } from "../wire.ts";

export interface Session {
  id: string;
  user: User & { id: string };
  /** Whether `user.email` was proven to be the user's. */
  isEmailVerified: boolean;
  /** How the user signed in. */
  methods: WireMethod[];
  createdAt: Date;
  expiresAt: Date;
}

export interface SignedInCaller {
  status: "authenticated";
  credential: Credential;
  session: Session;
  /** The identity of an interrupted signup, which the user may link. */
  pendingLink: WireAccount | undefined;
}

/** Someone whom a provider has vouched for. */
export interface PendingCaller {
  status: "pending";
  credential: Credential;
  pending: PendingLoginRow & { prompt: Prompt };
  /** Without one, the login is at the signup prompt. */
  verification: VerificationRow | undefined;
}

/** Someone who has typed an address to sign in with, and proven nothing yet. */
export interface CodeCaller {
  status: "awaiting_code";
  credential: Credential;
  verification: VerificationRow;
}

/** Who is making a request. `gone` is anonymous, with a credential that no longer opens anything. */
export type Caller = SignedInCaller | PendingCaller | CodeCaller | { status: "anonymous" | "gone" };

/** What a new sign-in by this caller replaces. */
export function credentialOf(caller: Caller): Credential | null {
  return "credential" in caller ? caller.credential : null;
}

/** A session's use is recorded this seldom, or ten times per idle timeout if that is shorter. */
const TOUCH_SECONDS = 60 * 60;

/** One round trip at most, and now and then a write after the response. */
export async function identify(
  ctx: AuthContext,
  credential: Credential | null,
  { allowStale = false } = {},
): Promise<Caller> {
  const { db } = ctx;
  if (credential?.kind === "pending") {
    return pendingCaller(credential, await db.idempotentBatch(selectPendingLogin(credential.hash)));
  }
  if (credential?.kind !== "session") return { status: "gone" };

  const [rows] = await (allowStale ? db.replica() : db).idempotentBatch([
    selectSession(ctx, credential),
  ]);
  const [row] = rows;
  // The replica may not have heard of a new session yet.
  if (allowStale && !row) return identify(ctx, credential);
  const seconds = Math.min(TOUCH_SECONDS, ctx.config.sessionIdleTimeout / 10);
  if (row && Date.now() - row.lastSeenAt.getTime() > seconds * 1000) {
    await ctx.inBackground(db.run(touchSession(row.id)));
  }
  return signedInCaller(credential, rows);
}

export async function findSession(
  ctx: AuthContext,
  name: CredentialName,
): Promise<Session | undefined> {
  const [[row]] = await ctx.db.idempotentBatch([selectSession(ctx, name)]);
  return row && toSession(row);
}

function toSession({
  id,
  user,
  isEmailVerified,
  methods,
  createdAt,
  expiresAt,
}: SessionResult): Session {
  return {
    id,
    user: User.fromRow(user) as Session["user"],
    isEmailVerified,
    methods,
    createdAt,
    expiresAt,
  };
}

export function signedInCaller(credential: Credential, [row]: SessionResult[]): Caller {
  if (!row) return { status: "gone" };
  const pendingLink = row.pendingLink ? JSON.parse(row.pendingLink) : undefined;
  return { status: "authenticated", credential, session: toSession(row), pendingLink };
}

export function pendingCaller(
  credential: Credential,
  [[pending], [verification]]: Results<ReturnType<typeof selectPendingLogin>>,
): Caller {
  if (!pending) return { status: "gone" };
  // Running out of guesses ends the login.
  if (verification?.guessesLeft === 0) return { status: "anonymous" };
  const { prompt } = pending;
  if (prompt)
    return { status: "pending", credential, pending: { ...pending, prompt }, verification };
  return verification ? { status: "awaiting_code", credential, verification } : { status: "gone" };
}
