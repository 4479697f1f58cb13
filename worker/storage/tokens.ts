import { type Identity, isIdentity } from "./identities.ts";
import { empty, Query, type Sql, type Statement, sql } from "./sql.ts";
import { type SocialTokenRow, socialTokens } from "./tables.ts";

export type TokenValues = Omit<SocialTokenRow, "accountId" | "leasedBy" | "leaseExpiresAt">;

/**
 * Stores the token of a login, if the identity belongs to `userId`. With `keepsWiderGrant`, a
 * renewable token with more scopes stays: signing in must not undo what a connect has granted.
 */
export function upsertToken(
  owner: { identity: Identity; userId: Sql },
  token: TokenValues,
  { keepsWiderGrant }: { keepsWiderGrant: boolean },
): Statement {
  // The app may have been deleted since this isolate cached it.
  const appId = sql`(select id from social_apps where id = ${token.appId})`;
  const insertion = socialTokens.insert(
    { ...token, accountId: sql`social_accounts.id`, appId },
    sql`from social_accounts where ${isIdentity(owner.identity)} and user_id = ${owner.userId}`,
  );
  const isStoredWider = sql`token_secret != '' and json_array_length(scopes) > ${token.scopes.length}`;
  const keeps = keepsWiderGrant ? isStoredWider : sql`0`;
  // Providers send a refresh token on first consent only. A new one outranks the result of a
  // refresh that is still running.
  const renewal = sql`, token_secret = iif(${keeps}, token_secret, excluded.token_secret),
    leased_by = iif(${keeps}, leased_by, null)`;
  // The kept grant may have been revoked. As expired, its next use finds that out.
  return sql`${insertion} on conflict (account_id, app_key) do update set
    token = iif(${keeps}, token, excluded.token),
    expires_at = iif(${keeps}, 0, excluded.expires_at),
    scopes = iif(${keeps}, scopes, excluded.scopes)${token.tokenSecret ? renewal : empty}`;
}

export function selectToken(id: string): Query<SocialTokenRow> {
  return socialTokens.select(sql`where id = ${id}`);
}

export function deleteAppTokens(appId: string): Statement {
  return sql`delete from social_tokens where app_id = ${appId}`;
}

/** The granted scopes of each of a user's tokens. */
export function selectScopes(userId: string): Query<Pick<SocialTokenRow, "accountId" | "scopes">> {
  return new Query(
    sql`select account_id, scopes from social_tokens
      where account_id in (select id from social_accounts where user_id = ${userId})`,
    (row) => socialTokens.read(row),
  );
}

/** Takes the right to refresh, unless someone holds it or the token has changed since it was read. */
export function takeLease(
  { id, token }: SocialTokenRow,
  lease: { leasedBy: string; leaseExpiresAt: Date },
): Statement {
  const isFree = sql`(leased_by is null or lease_expires_at <= ${Date.now()})`;
  return socialTokens.update(lease, sql`id = ${id} and token = ${token} and ${isFree}`);
}

/** Does nothing for a holder who has lost the lease. */
export function releaseLease(
  id: string,
  leasedBy: string,
  changes: Partial<Pick<TokenValues, "token" | "tokenSecret" | "expiresAt" | "scopes">> = {},
): Statement {
  return socialTokens.update(
    { ...changes, leasedBy: null, leaseExpiresAt: null },
    sql`id = ${id} and leased_by = ${leasedBy}`,
  );
}
