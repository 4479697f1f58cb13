import type { AuthContext } from "../context.ts";
import { AuthError, PermissionDenied, toAuthError } from "../errors.ts";
import { describeAccount } from "../models/descriptions.ts";
import { SocialAccount } from "../models/social-account.ts";
import { SocialToken } from "../models/social-token.ts";
import { protocolOf } from "../protocols/registry.ts";
import type { Identity } from "../storage/identities.ts";
import { removeRow } from "../storage/records.ts";
import { revokeOpenedBy } from "../storage/sessions.ts";
import { socialAccounts } from "../storage/tables.ts";
import { selectScopes } from "../storage/tokens.ts";
import type { WireConnection } from "../wire.ts";
import type { Session } from "./caller.ts";
import { sendNotice } from "./notices.ts";
import { requireRecentSignIn } from "./reauthenticate.ts";
import { removeWayIn } from "./ways-in.ts";

export async function listConnections(ctx: AuthContext, userId: string): Promise<WireConnection[]> {
  const [accounts, grants] = await Promise.all([
    SocialAccount.find(ctx, { userId }),
    ctx.db.run(selectScopes(userId)),
  ]);
  return Promise.all(
    accounts.map(async (account) => {
      const own = grants.filter(({ accountId }) => accountId === account.id);
      const scopes = [...new Set(own.flatMap((grant) => grant.scopes))];
      return { ...(await describeAccount(ctx, account)), scopes };
    }),
  );
}

/** One of the user's accounts. Without a uid, it must be their only one at that provider. */
export async function findOwnAccount(
  ctx: AuthContext,
  session: Session,
  { provider, uid }: { provider: string; uid?: string },
): Promise<SocialAccount & { id: string }> {
  const filter = { userId: session.user.id, provider, ...(uid !== undefined && { uid }) };
  const [account, another] = await SocialAccount.find(ctx, filter);
  if (!account) throw new AuthError("account_not_found", { param: "account" });
  if (another) throw new AuthError("required", { param: "account" });
  return account as SocialAccount & { id: string };
}

export async function disconnect(
  ctx: AuthContext,
  session: Session,
  identity: Identity,
): Promise<void> {
  const account = await findOwnAccount(ctx, session, identity);
  if ((await ctx.config.hooks.validateDisconnect?.(ctx, account)) === false) {
    throw new PermissionDenied();
  }
  requireRecentSignIn(ctx, session);
  const { provider } = await describeAccount(ctx, account);
  const tokens = await tokensToRevoke(ctx, [account]);
  await removeWayIn(ctx, session, [
    removeRow(socialAccounts, account.id),
    ...revokeOpenedBy(session, { provider: account.provider, uid: account.uid }),
  ]);

  await account.announceRemoval(ctx);
  await revokeUpstream(ctx, tokens);
  await sendNotice(ctx, session, "disconnected", provider.name);
}

/** A token that no longer opens must not keep its account from being removed. */
export async function tokensToRevoke(
  ctx: AuthContext,
  accounts: SocialAccount[],
): Promise<SocialToken[]> {
  const lists = accounts.map(({ id }) =>
    SocialToken.find(ctx, { accountId: id ?? "" }).catch((thrown: unknown) => {
      const error = toAuthError(thrown);
      if (error.code !== "misconfigured") throw error;
      ctx.logFailure("revocation_failed", error);
      return [];
    }),
  );
  return (await Promise.all(lists)).flat();
}

/** Tried once, after the tokens are gone from D1: a provider's outage must not hold the user. */
export async function revokeUpstream(ctx: AuthContext, tokens: SocialToken[]): Promise<void> {
  const revocations = tokens.map(async (token) => {
    try {
      const provider = await token.app?.getProvider(ctx);
      if (provider) await protocolOf(provider).revoke?.(ctx, provider, token);
    } catch (error) {
      ctx.logFailure("revocation_failed", toAuthError(error), { provider: token.app?.subId });
    }
  });
  await ctx.inBackground(Promise.all(revocations));
}
