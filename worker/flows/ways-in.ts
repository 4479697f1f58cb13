import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import { servedApps } from "../models/social-app.ts";
import { definitionOf } from "../providers/catalogue.ts";
import { cachedDirectory } from "../storage/directory.ts";
import { requireSession } from "../storage/sessions.ts";
import { requireThat, type Statement } from "../storage/sql.ts";
import { hasWayIn, selectWaysIn, type WaysIn } from "../storage/ways-in.ts";
import type { Session } from "./caller.ts";

export async function openWaysIn(ctx: AuthContext): Promise<WaysIn> {
  const { hasPasskeys, loginByCode } = ctx.config;
  const { sites } = await cachedDirectory(ctx);
  const apps = await servedApps(ctx, (app) => sites.length === 0 || app.sites.length > 0);
  const providers = apps
    .filter((app) => definitionOf(app.provider, ctx.config.providers))
    .map(({ subId }) => subId);
  return { providers, passkeys: hasPasskeys, code: loginByCode };
}

/** Those of them that one user has. */
export async function userWaysIn(ctx: AuthContext, userId: string): Promise<WaysIn> {
  const [row] = await ctx.db.run(selectWaysIn(userId, await openWaysIn(ctx)));
  return {
    providers: JSON.parse(row?.providers ?? "[]"),
    passkeys: row?.passkeys === 1,
    code: row?.code === 1,
  };
}

/**
 * Runs a removal, and rolls it back if it leaves the user no way in. Counting inside the
 * transaction is what stops two racing removals from each leaving the other's.
 */
export async function removeWayIn(
  ctx: AuthContext,
  session: Session,
  removal: Statement[],
  refusal = new AuthError("disconnect_last"),
): Promise<void> {
  const { db } = ctx;
  try {
    await db.idempotentBatch([
      requireSession(session.id),
      ...removal,
      requireThat(hasWayIn(session.user.id, await openWaysIn(ctx))),
    ]);
  } catch (error) {
    throw hasCode(error, "conflict") ? refusal : error;
  }
}
