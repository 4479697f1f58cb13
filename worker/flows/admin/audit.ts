import type { AdminAction, AdminPage } from "../../admin-wire.ts";
import type { AuthContext } from "../../context.ts";
import { AuthError } from "../../errors.ts";
import { toSeconds } from "../../models/descriptions.ts";
import type { User } from "../../models/user.ts";
import { type PageRequest, selectAdminActions } from "../../storage/admin.ts";
import { forgetDirectory } from "../../storage/directory.ts";
import { selectRow, writeRow } from "../../storage/records.ts";
import type { Statement } from "../../storage/sql.ts";
import { adminActions } from "../../storage/tables.ts";

const RETENTION_SECONDS = 400 * 24 * 60 * 60;

/** A request that has been found to come from an administrator. */
export interface Admin {
  ctx: AuthContext;
  /** Null for the holder of the admin token. */
  staff: User | null;
}

/** Runs `statements` and logs the action in one transaction. `detail` must hold no secret. */
export async function recordAction(
  { ctx, staff }: Admin,
  action: string,
  targetId: string,
  detail = "",
  statements: Statement[] = [],
): Promise<void> {
  const { db } = ctx;
  const row = {
    id: crypto.randomUUID(),
    at: new Date(),
    actorId: staff?.id ?? null,
    actor: staff?.display ?? "admin token",
    action,
    targetId,
    detail,
    expiresAt: new Date(Date.now() + RETENTION_SECONDS * 1000),
  };
  await db
    .commit([...statements, ...writeRow(adminActions, row, true)], selectRow(adminActions, row.id))
    .finally(forgetDirectory);
  ctx.log("admin_action", { action, target: targetId, user: row.actorId });
}

export async function listActions(
  { ctx }: Admin,
  page: PageRequest,
): Promise<AdminPage<AdminAction>> {
  return toPage(await ctx.db.run(selectAdminActions(page)), page, (row) => ({
    at: toSeconds(row.at),
    actor_id: row.actorId,
    actor: row.actor,
    action: row.action,
    target_id: row.targetId,
    detail: row.detail,
  }));
}

export function toPage<Row, Item>(
  results: { row: Row; position: number }[],
  { limit }: PageRequest,
  describe: (row: Row) => Item,
): AdminPage<Item> {
  const shown = results.slice(0, limit);
  const next = results.length > limit ? String(shown.at(-1)?.position) : null;
  return { items: shown.map(({ row }) => describe(row)), next };
}

export function found<Model>([model]: Model[], kind: string): Model {
  if (model) return model;
  throw new AuthError("not_found", { message: `There is no such ${kind}.` });
}
