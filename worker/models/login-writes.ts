import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import { rankEmails } from "../providers/profile.ts";
import { refreshAccount } from "../storage/identities.ts";
import { findRows, selectRow } from "../storage/records.ts";
import { type Sql, type Statement, sql } from "../storage/sql.ts";
import { socialAccounts, socialTokens } from "../storage/tables.ts";
import { type TokenValues, upsertToken } from "../storage/tokens.ts";
import { EmailAddress } from "./email-address.ts";
import type { Matches } from "./matches.ts";
import type { SocialLogin } from "./social-login.ts";
import { usernameCandidates } from "./usernames.ts";

/** More statements for the same transaction, given the user's id. */
export type Alongside = (userId: Sql) => Statement[];

/** Stores the login's fresh profile and token, if the identity belongs to `userId`. */
export async function refreshStatements(
  ctx: AuthContext,
  login: SocialLogin,
  userId: Sql,
): Promise<Statement[]> {
  return [
    refreshAccount(login.account, userId),
    ...tokenStatements(login, await tokenRowOf(ctx, login), userId),
  ];
}

async function tokenRowOf(
  ctx: AuthContext,
  { token, account, provider }: SocialLogin,
): Promise<TokenValues | null> {
  if (!token || !ctx.config.storeTokens) return null;
  token.app ??= provider?.app ?? null;
  return token.toRow(ctx, account);
}

function tokenStatements(
  { account, state }: SocialLogin,
  row: TokenValues | null,
  userId: Sql,
): Statement[] {
  if (!row) return [];
  const keepsWiderGrant = state.process !== "connect";
  return [upsertToken({ identity: account, userId }, row, { keepsWiderGrant })];
}

/** Drops the addresses that others have verified, and makes one of the rest primary. */
export function prepareAddresses(login: SocialLogin, matches: Matches): void {
  const { user } = login;
  const isFree = ({ email, verified }: EmailAddress): boolean =>
    !verified || !matches.owners.has(email);
  const addresses = rankEmails([
    ...login.emailAddresses.filter(isFree),
    ...(matches.owners.has(user.email) ? [] : [new EmailAddress({ email: user.email })]),
  ]);
  const primary = addresses.find(({ email }) => email === user.email) ?? addresses[0];
  login.emailAddresses = addresses.map(
    (address) => new EmailAddress({ ...address, primary: address === primary }),
  );
  user.email = primary?.email ?? "";
}

/** Gives a new user their addresses, a free username and the login's phone. */
export function prepareNewUser(login: SocialLogin, matches: Matches): void {
  prepareAddresses(login, matches);
  const { user } = login;
  const primary = login.emailAddresses.find((address) => address.primary);
  user.username =
    usernameCandidates(user, primary?.verified ?? false).find(
      (candidate) => !matches.takenUsernames.has(candidate.toLowerCase()),
    ) ?? "";
  user.dateJoined = new Date();
  if (login.phone) Object.assign(user, { phone: login.phone, phoneVerified: login.phoneVerified });
}

/** Writes user, account, token and `addresses` in one transaction. Ids are set only after it. */
export async function writeLogin(
  ctx: AuthContext,
  login: SocialLogin,
  addresses: EmailAddress[],
  alongside?: Alongside,
): Promise<void> {
  const { user, account } = login;
  const userId = user.id ?? crypto.randomUUID();
  if (account.id && account.userId !== userId) throw new AuthError("connected_other");
  const accountRow = account.toRow(ctx, userId);
  const tokenRow = await tokenRowOf(ctx, login);
  const addressIds = new Map(addresses.map((address) => [address, crypto.randomUUID()]));
  const statements = [
    ...user.statements(userId),
    ...account.statements(accountRow),
    ...[...addressIds].flatMap(([address, id]) => address.statements(id, userId)),
    ...tokenStatements(login, tokenRow, sql`${userId}`),
    ...(alongside?.(sql`${userId}`) ?? []),
  ];
  const wasStored = account.id !== null;
  if (wasStored) await ctx.db.idempotentBatch(statements);
  else await ctx.db.commit(statements, selectRow(socialAccounts, accountRow.id));

  user.markStored(userId);
  Object.assign(account, accountRow, { user });
  for (const [address, id] of addressIds) Object.assign(address, { id, userId });
  if (login.token) login.token.account = account;
  if (!tokenRow) return;
  // An account's earlier token for this app was overwritten, and keeps its id.
  const filter = { accountId: accountRow.id, appKey: tokenRow.appKey };
  const [earlier] = wasStored ? await findRows(ctx.db, socialTokens, filter) : [];
  login.token?.markStored(earlier ?? tokenRow);
}
