import { randomText, sha256 } from "../support/encoding.ts";
import type { ErrorCode, WireMethod } from "../wire.ts";
import type { Database } from "./database.ts";
import { allOf, Query, requireThat, type Sql, type Statement, sql } from "./sql.ts";
import { type LoginAttemptRow, loginAttempts } from "./tables.ts";

const HANDOFF_SECONDS = 60;
/** The row must outlive its state, also on a machine whose clock is a little behind. */
const RETENTION_SECONDS = 5 * 60;

export interface Claim {
  stateId: string;
  stateExpiresAt: number;
  callbackHash?: string;
  handoffHash?: string;
  handoffChallenge?: string;
}

const handoffDeadline = (): Date => new Date(Date.now() + HANDOFF_SECONDS * 1000);

async function newClaim({ stateId, stateExpiresAt, ...details }: Claim) {
  return {
    ...details,
    id: await sha256(stateId),
    claimedBy: randomText(12),
    claimedAt: new Date(),
    expiresAt: new Date(stateExpiresAt + RETENTION_SECONDS * 1000),
  };
}

/** Spends a state. Exactly one caller ever gets `isFirst`; the others get that caller's row. */
export async function claimState(
  db: Database,
  details: Claim,
): Promise<{ attempt: LoginAttemptRow; isFirst: boolean }> {
  const claim = await newClaim(details);
  // The update changes nothing. It makes a spent state's row come back too.
  const upsert = sql`${loginAttempts.insert(claim)}
    on conflict (id) do update set claimed_by = claimed_by returning ${loginAttempts.all}`;
  const [[attempt]] = await db.idempotentBatch([loginAttempts.query(upsert)]);
  if (!attempt) throw new Error("The row was inserted or present in this transaction");
  return { attempt, isFirst: attempt.claimedBy === claim.claimedBy };
}

/** Spends any other single-use value, which `name` identifies. Gives whether it was unspent. */
export async function spendOnce(db: Database, name: string, expiresAt: number): Promise<boolean> {
  return (await claimState(db, { stateId: name, stateExpiresAt: expiresAt })).isFirst;
}

/** The same within a transaction, which fails with `conflict` if the value was spent. */
export async function spendingStatements(name: string, expiresAt: number): Promise<Statement[]> {
  const claim = await newClaim({ stateId: name, stateExpiresAt: expiresAt });
  return [requireThat(sql`not exists (${selectAttempt(claim.id)})`), loginAttempts.insert(claim)];
}

export function selectAttempt(id: string): Query<LoginAttemptRow> {
  return loginAttempts.select(sql`where id = ${id}`);
}

export function recordOutcome(
  id: string,
  outcome: { userId?: Sql; methods?: WireMethod[]; pendingId?: string; sealedLogin?: string } = {},
): Statement {
  const hasOutcome = outcome.userId && sql`${outcome.userId} is not null`;
  const changes = { ...outcome, handoffExpiresAt: handoffDeadline() };
  return loginAttempts.update(changes, allOf(sql`id = ${id}`, hasOutcome));
}

export function recordFailure(id: string, error: ErrorCode): Statement {
  return loginAttempts.update({ error }, sql`id = ${id} and handoff_expires_at is null`);
}

/** Every recorded success sets the hand-off's deadline, also where there is no hand-off. */
export function isSettled({ handoffExpiresAt, error }: LoginAttemptRow): boolean {
  return handoffExpiresAt !== null || error !== null;
}

/** A hand-off that is delivered again gets its minute again. A spent one stays spent. */
export function renewHandoff(id: string): Statement {
  return loginAttempts.update({ handoffExpiresAt: handoffDeadline() }, sql`id = ${id}`);
}

/** A hand-off that has not been exchanged is a session in waiting, and ends with the others. */
export function revokeHandoffs(userId: string, condition?: Sql): Statement {
  const isWaiting = sql`user_id = ${userId} and handoff_hash is not null and exchanged_by is null`;
  return loginAttempts.update({ exchangedBy: "revoked" }, allOf(isWaiting, condition));
}

/** The statements with which one request redeems a hand-off code. */
export function handoffStatements(handoffHash: string, challenge: string) {
  const exchangedBy = randomText(12);
  const isRedeemable = sql`handoff_hash = ${handoffHash} and handoff_challenge = ${challenge}
    and handoff_expires_at > ${Date.now()} and exchanged_by is null`;
  const spend = (condition?: Sql): Statement =>
    loginAttempts.update({ exchangedBy, sealedLogin: null }, allOf(isRedeemable, condition));
  const ifSpentHere = (column: Sql): Sql =>
    sql`(select ${column} from login_attempts
      where handoff_hash = ${handoffHash} and exchanged_by = ${exchangedBy})`;
  return {
    /** For a login. The subqueries then give its outcome, and null unless it was spent here. */
    spendLogin: spend(sql`sealed_login is null`),
    userId: ifSpentHere(sql`user_id`),
    methods: ifSpentHere(sql`methods`),
    pendingId: ifSpentHere(sql`pending_id`),
    /** For an identity that is meant for a session: read first, and spent together with its use. */
    selectWaiting: new Query<Pick<LoginAttemptRow, "id" | "sealedLogin">>(
      sql`select id, sealed_login sealedLogin from login_attempts where ${isRedeemable}`,
    ),
    spendWaiting: (): Statement[] => [
      spend(),
      requireThat(sql`${ifSpentHere(sql`id`)} is not null`),
    ],
  };
}
