import type { Database } from "./database.ts";
import { sql } from "./sql.ts";
import {
  adminActions,
  allowances,
  loginAttempts,
  pendingLogins,
  sessions,
  verifications,
} from "./tables.ts";

const EXPIRING_TABLES = [
  sessions,
  loginAttempts,
  verifications,
  pendingLogins,
  allowances,
  adminActions,
];
/** Small enough that logins, which queue behind each batch, are not held up. */
const ROWS_PER_TABLE = 500;
/** With re-sealing, under the free plan's 50 queries per invocation. The next run takes the rest. */
const MAX_ROUNDS = 24;

/** Deletes expired rows and gives their number. Reads check expiry, so this only frees space. */
export async function deleteExpiredRows(db: Database): Promise<number> {
  const statements = EXPIRING_TABLES.map(
    ({ name }) => sql`delete from ${name} where id in (
      select id from ${name} where expires_at <= ${Date.now()} limit ${ROWS_PER_TABLE})`,
  );

  let total = 0;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const counts = (await db.idempotentBatch(statements)).map(({ changes }) => changes);
    total += counts.reduce((sum, count) => sum + count, 0);
    if (counts.every((count) => count < ROWS_PER_TABLE)) break;
  }
  return total;
}
