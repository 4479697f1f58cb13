import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import type { Identity } from "../storage/identities.ts";
import { selectLinks } from "../storage/pending-logins.ts";
import { removeRow, selectRow } from "../storage/records.ts";
import { requireRow } from "../storage/sql.ts";
import { type PendingLoginRow, pendingLogins } from "../storage/tables.ts";
import type { Session } from "./caller.ts";
import { connect } from "./connect.ts";
import { forgetStashedLogin, restoreLogin } from "./pending-login.ts";
import { requireRecentSignIn } from "./reauthenticate.ts";

/**
 * The end of a signup whose address had an account. The identity is offered only to the browser
 * that proved the address, and only once that browser has signed in as the address's owner.
 */

async function findLink(
  ctx: AuthContext,
  session: Session,
  identity: Identity,
): Promise<PendingLoginRow> {
  const link = (await ctx.db.run(selectLinks(session.id))).find(
    ({ prompt }) =>
      prompt?.account.provider.id === identity.provider && prompt.account.uid === identity.uid,
  );
  if (!link) throw new AuthError("no_pending_login");
  return link;
}

export async function confirmLink(
  ctx: AuthContext,
  session: Session,
  identity: Identity,
): Promise<void> {
  const link = await findLink(ctx, session, identity);
  requireRecentSignIn(ctx, session);
  const login = await restoreLogin(ctx, link);
  login.state.process = "connect";
  await connect(ctx, session, login, [
    requireRow(selectRow(pendingLogins, link.id)),
    removeRow(pendingLogins, link.id),
  ]);
  await forgetStashedLogin(ctx, link);
}

export async function dismissLink(
  ctx: AuthContext,
  session: Session,
  identity: Identity,
): Promise<void> {
  const link = await findLink(ctx, session, identity);
  await ctx.db.idempotentBatch([removeRow(pendingLogins, link.id)]);
  await forgetStashedLogin(ctx, link);
}
