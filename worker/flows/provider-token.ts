import type { AuthContext } from "../context.ts";
import { AuthError, hasCode, PermissionDenied } from "../errors.ts";
import { savedId } from "../models/relations.ts";
import type { SocialAccount } from "../models/social-account.ts";
import { appKeyOf, SocialToken } from "../models/social-token.ts";
import { protocolOf } from "../protocols/registry.ts";
import { findRows } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type SocialTokenRow, socialTokens } from "../storage/tables.ts";
import { releaseLease, selectToken, takeLease } from "../storage/tokens.ts";
import { randomText } from "../support/encoding.ts";

/** A token is renewed this long before its end, so that it outlasts the caller's request. */
const MARGIN_SECONDS = 60;
/** For a refreshed token that comes without a lifetime. */
const ASSUMED_SECONDS = 15 * 60;
/** Longer than discovery and a refresh can take together. */
const LEASE_SECONDS = 25;
/** Longer than a lease in all, and well under D1's queries per invocation. */
const WAITS_MILLISECONDS = [25, 50, 100, 200, 400, 800, 1500, 2000, 3000, 4000, 5000, 5000, 5000];

export interface AccessTokenOptions {
  /** Throw `reconnect_required` unless all of these were granted. */
  scopes?: readonly string[];
}

/**
 * A valid access token for the provider's API, refreshed if need be. However many isolates ask at
 * once, one refreshes. Throws `reconnect_required` when only the person can renew the grant, and
 * `provider_unavailable`, having lost nothing, during an outage.
 */
export async function getAccessToken(
  ctx: AuthContext,
  account: SocialAccount,
  { scopes = [] }: AccessTokenOptions = {},
): Promise<string> {
  const row = await findTokenRow(ctx, account);
  const token = await renew(ctx, account, row, await SocialToken.fromRow(ctx, account, row));
  if (scopes.every((scope) => token.scopes.includes(scope))) return token.token;
  throw reconnect("A scope was not granted");
}

/** The same for a browser, if the app that the token belongs to allows it. */
export async function getExposedToken(
  ctx: AuthContext,
  account: SocialAccount,
): Promise<SocialToken> {
  const row = await findTokenRow(ctx, account);
  const token = await SocialToken.fromRow(ctx, account, row);
  if (token.app?.settings.expose_token === true) return renew(ctx, account, row, token);
  throw new PermissionDenied("This app's tokens stay on the server. See settings.expose_token.");
}

function reconnect(detail: string): AuthError {
  return new AuthError("reconnect_required", { detail });
}

function lastsFor({ expiresAt }: SocialToken, seconds: number): boolean {
  return !expiresAt || expiresAt.getTime() > Date.now() + seconds * 1000;
}

/** That of the current site's app, else the newest. */
async function findTokenRow(ctx: AuthContext, account: SocialAccount): Promise<SocialTokenRow> {
  const rows = await findRows(ctx.db, socialTokens, { accountId: savedId(account.id, "account") });
  const appKey = rows.length > 1 ? appKeyOf((await account.getProvider(ctx)).app) : undefined;
  const row = rows.find((each) => each.appKey === appKey) ?? rows.at(-1);
  if (!row) throw reconnect("No token is stored");
  return row;
}

async function renew(
  ctx: AuthContext,
  account: SocialAccount,
  firstRow: SocialTokenRow,
  first: SocialToken,
): Promise<SocialToken> {
  if (lastsFor(first, MARGIN_SECONDS)) return first;
  const { db } = ctx;
  const leasedBy = randomText(12);
  let [row, token] = [firstRow, first];
  const read = async (...before: Statement[]): Promise<void> => {
    const results = await db.idempotentBatch([...before, selectToken(row.id)]);
    const [current] = results.at(-1) as SocialTokenRow[];
    if (!current) throw reconnect("The token was removed");
    [row, token] = [current, await SocialToken.fromRow(ctx, account, current)];
  };
  const isRenewed = (): boolean =>
    token.token !== first.token || token.expiresAt?.getTime() !== first.expiresAt?.getTime();

  let hasWaited = false;
  for (const milliseconds of WAITS_MILLISECONDS) {
    if (isRenewed() && lastsFor(token, 0)) return token;
    if (!token.tokenSecret || !token.app)
      return orThrow(token, reconnect("It cannot be refreshed"));
    // The holder gave up. Twenty more tries, one after another, would only prolong the outage.
    if (hasWaited && !row.leasedBy) return orThrow(token, new AuthError("provider_unavailable"));

    const isHeld = row.leasedBy && (row.leaseExpiresAt?.getTime() ?? 0) > Date.now();
    if (isHeld) {
      if (lastsFor(token, 0)) return token;
      await scheduler.wait(milliseconds);
      await read();
      hasWaited = true;
    } else {
      const leaseExpiresAt = new Date(Date.now() + LEASE_SECONDS * 1000);
      await read(takeLease(row, { leasedBy, leaseExpiresAt }));
      // Once the provider has rotated the refresh token, the result must be stored.
      if (row.leasedBy === leasedBy) return ctx.uninterrupted(refresh(ctx, account, token, row));
    }
  }
  throw new AuthError("temporarily_unavailable", { detail: "Another refresh is still running" });
}

/** A token that could not be renewed still serves for its last minute. */
function orThrow(token: SocialToken, error: unknown): SocialToken {
  if (lastsFor(token, 0)) return token;
  throw error;
}

async function refresh(
  ctx: AuthContext,
  account: SocialAccount,
  token: SocialToken,
  { id, leasedBy }: SocialTokenRow,
): Promise<SocialToken> {
  const release = (changes?: Parameters<typeof releaseLease>[2]) =>
    ctx.db.idempotentBatch([releaseLease(id, leasedBy ?? "", changes)]);
  const fields = { provider: account.provider, user: account.userId };
  let fresh: SocialToken | undefined;
  try {
    const provider = await token.app?.getProvider(ctx);
    fresh = provider && (await protocolOf(provider).refresh?.(ctx, provider, token));
  } catch (error) {
    if (error instanceof AuthError) ctx.logFailure("token_refresh_failed", error, fields);
    const isDead = hasCode(error, "reconnect_required");
    // A dead grant is forgotten, so that later callers do not ask the provider again.
    await release(isDead ? { tokenSecret: "", expiresAt: new Date(0) } : undefined);
    if (isDead) throw error;
    return orThrow(token, error);
  }
  if (!fresh) {
    await release();
    return orThrow(token, reconnect("The protocol has no refresh"));
  }

  // This token did expire, so its successor is no eternal one.
  fresh.expiresAt ??= new Date(Date.now() + ASSUMED_SECONDS * 1000);
  const { token: sealed, tokenSecret, expiresAt, scopes } = await fresh.toRow(ctx, account);
  const changes = { token: sealed, expiresAt, scopes, ...(tokenSecret && { tokenSecret }) };
  // The only copy of a rotated refresh token is worth one more try than other writes get.
  await release(changes).catch(() => scheduler.wait(500).then(() => release(changes)));
  ctx.log("token_refreshed", fields);
  return fresh;
}
