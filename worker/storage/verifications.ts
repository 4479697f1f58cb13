import { isOneOf, Query, requireRow, type Sql, type Statement, sql } from "./sql.ts";
import { type CodePurpose, type VerificationRow, verifications } from "./tables.ts";

type Version = Pick<VerificationRow, "id" | "codeHash">;

/** The row as it was read: same code, and not guessed out since. */
const isUnchanged = ({ id, codeHash }: Version): Sql =>
  sql`id = ${id} and code_hash = ${codeHash} and guesses_left > 0`;

export function insertVerification(row: VerificationRow): Statement {
  return verifications.insert(row);
}

export function selectUnchangedVerification(version: Version): Query<{ id: string }> {
  return new Query(sql`select id from verifications where ${isUnchanged(version)}`);
}

/** One that can still be answered. */
export function selectUserVerification(
  userId: string,
  purpose: CodePurpose,
): Query<VerificationRow> {
  return verifications.select(sql`where user_id = ${userId} and purpose = ${purpose}
    and expires_at > ${Date.now()} and guesses_left > 0`);
}

export function deleteUserVerification(userId: string, purpose: CodePurpose): Statement {
  return sql`delete from verifications where user_id = ${userId} and purpose = ${purpose}`;
}

/** Guesses are left out: only `spendGuess` may write them, or a racing resend would refill them. */
export function updateVerification(
  version: Version,
  { guessesLeft: _, ...changes }: Partial<VerificationRow>,
): Statement {
  return verifications.update(changes, isUnchanged(version));
}

export function deleteVerification(version: Version): Statement {
  return sql`delete from verifications where ${isUnchanged(version)}`;
}

/** Uses a matched code up. Its batch fails with `conflict` if another request got there first. */
export function consumeVerification(version: Version): Statement[] {
  return [requireRow(selectUnchangedVerification(version)), deleteVerification(version)];
}

/**
 * Compares and counts in one statement, so racing guesses cannot exceed the limit. A right guess
 * costs nothing, so it can be repeated when a later step fails. No row means no guesses were left.
 */
export function spendGuess(id: string, codeHashes: string[]): Query<VerificationRow> {
  return verifications.query(sql`update verifications
    set guesses_left = guesses_left - (not ${isOneOf(sql`code_hash`, codeHashes)})
    where id = ${id} and guesses_left > 0 returning ${verifications.all}`);
}
