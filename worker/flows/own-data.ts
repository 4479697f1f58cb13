import type { AuthContext } from "../context.ts";
import { PermissionDenied } from "../errors.ts";
import { describePasskey, toSeconds } from "../models/descriptions.ts";
import { SocialAccount } from "../models/social-account.ts";
import { findRows } from "../storage/records.ts";
import { passkeys } from "../storage/tables.ts";
import { listAddresses } from "./addresses.ts";
import type { Session } from "./caller.ts";
import { listConnections, revokeUpstream, tokensToRevoke } from "./disconnect.ts";
import { sendNotice } from "./notices.ts";
import { requireRecentSignIn } from "./reauthenticate.ts";
import { listSessions } from "./sessions.ts";

/** All that is stored about a user, apart from tokens and keys. */
export async function exportData(ctx: AuthContext, session: Session) {
  requireRecentSignIn(ctx, session);
  const { user } = session;
  const [email_addresses, accounts, connections, keys, sessions] = await Promise.all([
    listAddresses(ctx, user.id),
    SocialAccount.find(ctx, { userId: user.id }),
    listConnections(ctx, user.id),
    findRows(ctx.db, passkeys, { userId: user.id }),
    listSessions(ctx, session),
  ]);
  ctx.log("data_exported", { user: user.id });
  return {
    user: {
      id: user.id,
      username: user.username,
      email: user.email,
      first_name: user.firstName,
      last_name: user.lastName,
      phone: user.phone,
      phone_verified: user.phoneVerified,
      is_staff: user.isStaff,
      fields: user.fields,
      date_joined: toSeconds(user.dateJoined),
      last_login: user.lastLogin && toSeconds(user.lastLogin),
    },
    email_addresses,
    accounts: accounts.map(({ provider, uid, extraData, dateJoined, lastLogin }) => ({
      provider,
      uid,
      extra_data: extraData,
      scopes:
        connections.find((each) => each.provider.id === provider && each.uid === uid)?.scopes ?? [],
      date_joined: dateJoined && toSeconds(dateJoined),
      last_login: lastLogin && toSeconds(lastLogin),
    })),
    passkeys: keys.map(describePasskey),
    sessions,
  };
}

export async function deleteOwnAccount(ctx: AuthContext, session: Session): Promise<void> {
  const { user } = session;
  if ((await ctx.config.hooks.validateDeletion?.(ctx, user)) === false)
    throw new PermissionDenied();
  requireRecentSignIn(ctx, session);
  await givingGrantsBack(ctx, user.id, () => user.delete(ctx));
  await sendNotice(ctx, session, "deleted");
}

/** Runs a user's deletion, then revokes at their providers the tokens that went with them. */
export async function givingGrantsBack(
  ctx: AuthContext,
  userId: string,
  deletion: () => Promise<void>,
): Promise<void> {
  const tokens = await tokensToRevoke(ctx, await SocialAccount.find(ctx, { userId }));
  await deletion();
  await revokeUpstream(ctx, tokens);
}
