import type { AuthContext } from "../context.ts";
import { AuthError, hasCode, toAuthError } from "../errors.ts";
import { deliver } from "../mail/deliver.ts";
import { codeMessage, noAccountMessage } from "../mail/messages.ts";
import type { User } from "../models/user.ts";
import type { MailMessage } from "../options.ts";
import { admissibleUser, ownerOfAddress, selectUserId } from "../storage/identities.ts";
import { requireRow, type Statement } from "../storage/sql.ts";
import type { CodePurpose, VerificationRow } from "../storage/tables.ts";
import {
  deleteUserVerification,
  insertVerification,
  selectUnchangedVerification,
  selectUserVerification,
  spendGuess,
  updateVerification,
} from "../storage/verifications.ts";
import { randomCharacters } from "../support/encoding.ts";
import type { Session } from "./caller.ts";
import { liftMailCooldown, limitRequest, mailRefusal, takeMailAllowance } from "./rate-limits.ts";

/** No vowels, so that a code spells nothing and holds no I or O to misread. */
const ALPHABET = "BCDFGHJKLMNPQRSTVWXZ";
const CODE_SECONDS = 15 * 60;
const ROW_SECONDS = 60 * 60;
const LIMITS = { guessesLeft: 3, resendsLeft: 2, changesLeft: 2 };

type Holder = { pendingId: string } | { userId: string; id?: string };

/** A verification with a new code, which exists in the clear only here and in the mail. */
export interface IssuedCode {
  row: VerificationRow;
  code: string;
}

/** Keyed, since there are few enough codes to try them all against a plain hash. */
function hashInput({ id, email }: Pick<VerificationRow, "id" | "email">, code: string): string {
  const letters = code.normalize("NFKC").replace(/[^\p{L}\p{N}]/gu, "");
  return `${id}:${email}:${letters.toUpperCase()}`;
}

const inSeconds = (seconds: number): Date => new Date(Date.now() + seconds * 1000);

async function withNewCode(
  ctx: AuthContext,
  row: Omit<VerificationRow, "codeHash" | "sent">,
): Promise<IssuedCode> {
  const code = `${randomCharacters(ALPHABET, 4)}-${randomCharacters(ALPHABET, 4)}`;
  const codeHash = await ctx.keyring.sign("email-code", hashInput(row, code));
  return { row: { ...row, codeHash, sent: true }, code };
}

export function newVerification(
  ctx: AuthContext,
  holder: Holder,
  email: string,
  purpose: CodePurpose,
): Promise<IssuedCode> {
  return withNewCode(ctx, {
    id: crypto.randomUUID(),
    pendingId: null,
    userId: null,
    ...holder,
    ...LIMITS,
    purpose,
    email,
    codeExpiresAt: inSeconds(CODE_SECONDS),
    expiresAt: inSeconds(ROW_SECONDS),
  });
}

/** Stores a first code with `statements`, then mails it. A rate limit stores nothing. */
export async function startVerification(
  ctx: AuthContext,
  issued: IssuedCode,
  statements: Statement[],
): Promise<void> {
  await storeAndMail(ctx, issued, [...statements, insertVerification(issued.row)]);
}

/**
 * The same, in the middle of a login, which trouble with mail must not lose. The code then counts
 * as unsent, and the person can ask for it again.
 */
export async function startVerificationOrDefer(
  ctx: AuthContext,
  issued: IssuedCode,
  statements: Statement[],
): Promise<void> {
  try {
    await startVerification(ctx, issued, statements);
  } catch (error) {
    if (!hasCode(error, "rate_limited", "mail_failed")) throw error;
    ctx.logFailure("code_not_sent", error);
    if (error.code === "mail_failed") return;
    // No code matches it, or logins past the mail limit would each bring free guesses.
    const unsent = { ...issued.row, codeHash: "unsent", sent: false };
    const insertion = insertVerification(unsent);
    await ctx.db.commit([...statements, insertion], selectUnchangedVerification(unsent));
  }
}

/** For a signed-in user, in place of their earlier code for the same purpose. */
export async function startUserVerification(
  ctx: AuthContext,
  { id, user: { id: userId } }: Session,
  email: string,
  purpose: CodePurpose,
): Promise<void> {
  // A code that lifts one session's rights goes by that session's id, and is good nowhere else.
  const holder = { userId, ...(purpose === "reauthenticate" && { id }) };
  const issued = await newVerification(ctx, holder, email, purpose);
  await startVerification(ctx, issued, [deleteUserVerification(userId, purpose)]);
}

export async function findUserVerification(
  ctx: AuthContext,
  userId: string,
  purpose: CodePurpose,
): Promise<VerificationRow | undefined> {
  return (await ctx.db.run(selectUserVerification(userId, purpose)))[0];
}

/**
 * Replaces the code, for the same address or a corrected one. Guesses are not refilled, and a
 * resend does not extend a running deadline. Making up for a failed send is free.
 */
export async function reissueCode(
  ctx: AuthContext,
  current: VerificationRow,
  email: string,
  statements: Statement[] = [],
): Promise<void> {
  const isChange = email !== current.email;
  const resendsLeft = current.resendsLeft - (!isChange && current.sent ? 1 : 0);
  const changesLeft = current.changesLeft - (isChange ? 1 : 0);
  if (resendsLeft < 0) throw new AuthError("too_many_resends");
  if (changesLeft < 0) throw new AuthError("too_many_changes");

  const keepsDeadline = !isChange && current.sent && current.codeExpiresAt > new Date();
  const codeExpiresAt = keepsDeadline ? current.codeExpiresAt : inSeconds(CODE_SECONDS);
  const issued = await withNewCode(ctx, {
    ...current,
    email,
    resendsLeft,
    changesLeft,
    codeExpiresAt,
  });
  await storeAndMail(ctx, issued, [
    requireRow(selectUnchangedVerification(current)),
    ...statements,
    updateVerification(current, issued.row),
  ]);
}

/** Every address gets one message, so neither timing nor a failure tells who has an account. */
async function composeMessage(ctx: AuthContext, { row, code }: IssuedCode): Promise<MailMessage> {
  if (row.purpose === "login") {
    const [owner] = await ctx.db.run(selectUserId(admissibleUser(ownerOfAddress(row.email))));
    if (!owner) return noAccountMessage(ctx, row.email);
  }
  return codeMessage(ctx, row.email, row.purpose, code);
}

async function storeAndMail(
  ctx: AuthContext,
  { row, code }: IssuedCode,
  statements: Statement[],
): Promise<void> {
  const { db } = ctx;
  await limitRequest(ctx, "mail");
  const message = await composeMessage(ctx, { row, code });
  // Only its user can ask for this kind, so strangers must not be able to use its allowance up.
  const recipient = row.purpose === "reauthenticate" ? `reauthenticate ${row.email}` : row.email;
  const allowance = await takeMailAllowance(ctx, recipient);
  try {
    await db.commit([...statements, ...allowance], selectUnchangedVerification(row));
  } catch (error) {
    throw hasCode(error, "rate_limited") ? await mailRefusal(ctx, recipient) : error;
  }
  try {
    await deliver(ctx, message, code);
  } catch (error) {
    await db
      .idempotentBatch([
        updateVerification(row, { sent: false }),
        await liftMailCooldown(recipient),
      ])
      .catch((failure) => ctx.logFailure("code_not_marked_unsent", toAuthError(failure)));
    throw error;
  }
  ctx.log("code_sent", { purpose: row.purpose, user: row.userId ?? undefined });
}

/** Gives the verification as it stood when the code matched. A wrong code costs a guess. */
export async function checkCode(
  ctx: AuthContext,
  verification: VerificationRow,
  code: string,
): Promise<VerificationRow> {
  await limitRequest(ctx, "codes");
  const param = verification.purpose === "verify_email" ? "key" : "code";
  if (verification.codeExpiresAt <= new Date()) {
    throw new AuthError("invalid_or_expired_key", { param });
  }
  const hashes = await ctx.keyring.signatures("email-code", hashInput(verification, code));
  const [row] = await ctx.db.run(spendGuess(verification.id, hashes));
  if (!row) throw new AuthError("no_pending_login");
  if (!hashes.includes(row.codeHash)) throw new AuthError("incorrect_code", { param });
  return row;
}

export async function announceConfirmation(
  ctx: AuthContext,
  user: User,
  email: string,
): Promise<void> {
  ctx.log("email_verified", { user: user.id });
  await ctx.emit("emailConfirmed", user, email);
}
