import type { AdminResealing } from "../admin-wire.ts";
import type { AuthContext } from "../context.ts";
import { appBinding, SEALED_APP_COLUMNS } from "../models/social-app.ts";
import { tokenBinding } from "../models/social-token.ts";
import { forgetDirectory } from "../storage/directory.ts";
import {
  replaceSealed,
  selectAppsSealedWith,
  selectTokensSealedWith,
} from "../storage/resealing.ts";
import type { Statement } from "../storage/sql.ts";
import { socialApps, socialTokens } from "../storage/tables.ts";

const TOKENS_PER_ROUND = 200;
/** Two queries each. With the clean-up, under the free plan's 50 per invocation. */
const MAX_ROUNDS = 10;

/** Seals a bounded number of values anew with the newest secret. Safe to run beside logins. */
export async function resealOldValues(ctx: AuthContext): Promise<AdminResealing> {
  const { db, keyring } = ctx;
  const progress = { resealed: 0, damaged: 0, finished: true };
  const prefixes = await keyring.olderPrefixes();
  if (prefixes.length === 0) return progress;

  const statements: Statement[] = [];
  async function reseal(
    purpose: "app-secret" | "provider-token",
    binding: string,
    before: string,
    write: (after: string) => Statement,
  ): Promise<void> {
    if (!prefixes.some((prefix) => before.startsWith(prefix))) return;
    const text = await keyring.open(purpose, binding, before);
    if (text === null) progress.damaged++;
    else statements.push(write(await keyring.seal(purpose, binding, text)));
  }
  async function flush(): Promise<void> {
    progress.resealed += statements.length;
    if (statements.length > 0) await db.idempotentBatch(statements.splice(0));
  }

  for (const app of await db.run(selectAppsSealedWith(prefixes))) {
    for (const key of SEALED_APP_COLUMNS) {
      await reseal("app-secret", appBinding(app.id, key), app[key], (after) =>
        replaceSealed(socialApps, key, app, after),
      );
    }
  }
  await flush().finally(forgetDirectory);

  let after = "";
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const rows = await db.run(selectTokensSealedWith(prefixes, { after, limit: TOKENS_PER_ROUND }));
    for (const row of rows) {
      for (const [key, column] of [
        ["token", "token"],
        ["tokenSecret", "token_secret"],
      ] as const) {
        await reseal("provider-token", tokenBinding(row, row.appKey, column), row[key], (sealed) =>
          replaceSealed(socialTokens, key, row, sealed),
        );
      }
      after = row.id;
    }
    await flush();
    if (rows.length < TOKENS_PER_ROUND) return progress;
  }
  return { ...progress, finished: false };
}
