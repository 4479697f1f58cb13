import type { AuthContext } from "../context.ts";
import { hasCode, toAuthError } from "../errors.ts";
import { protocolOf } from "../protocols/registry.ts";
import { discoveryUrlOf } from "../protocols/server-metadata.ts";
import type { PasskeyRow, SessionRow } from "../storage/tables.ts";
import type {
  WireAccount,
  WireAddress,
  WirePasskey,
  WireProvider,
  WireSession,
  WireTime,
  WireUser,
} from "../wire.ts";
import { type Provider, ProviderAccount } from "./provider.ts";
import type { SocialAccount } from "./social-account.ts";
import { SocialApp } from "./social-app.ts";
import type { User } from "./user.ts";

/** The models as clients see them. */

export function describeUser(user: User, isEmailVerified: boolean): Omit<WireUser, "id"> {
  return {
    display: user.display,
    has_usable_password: false,
    ...(user.email && { email: user.email, email_verified: isEmailVerified }),
    ...(user.username && { username: user.username }),
    ...(user.firstName && { first_name: user.firstName }),
    ...(user.lastName && { last_name: user.lastName }),
    ...(Object.keys(user.fields).length > 0 && { fields: user.fields }),
  };
}

export function describeAddress({ email, verified, primary }: WireAddress): WireAddress {
  return { email, verified, primary };
}

export function describeProvider(provider: Provider): WireProvider {
  const discoveryUrl = discoveryUrlOf(provider);
  return {
    id: provider.app.subId,
    name: provider.name,
    flows: ["provider_redirect", ...(acceptsTokens(provider) ? ["provider_token"] : [])],
    client_id: provider.clientIds[0],
    ...(discoveryUrl && { openid_configuration_url: discoveryUrl }),
  };
}

export function acceptsTokens(provider: Provider): boolean {
  return protocolOf(provider).acceptsTokens?.(provider) ?? false;
}

/** An account outlives its app, and must then still be listed, so that it can be removed. */
export async function describeAccount(
  ctx: AuthContext,
  account: SocialAccount,
  knownProvider?: Provider | null,
): Promise<WireAccount> {
  const { uid, provider: id } = account;
  try {
    const provider = knownProvider ?? (await account.getProvider(ctx));
    const display = new ProviderAccount(account, provider).toStr();
    return { uid, provider: describeProvider(provider), display };
  } catch (error) {
    if (!hasCode(error, "unknown_provider", "ambiguous_provider", "misconfigured")) throw error;
    return { uid, provider: { id, name: id, flows: [] }, display: id };
  }
}

export function toSeconds(time: Date): WireTime {
  return time.getTime() / 1000;
}

export function describeSession(row: SessionRow, currentId?: string): WireSession {
  return {
    id: row.id,
    ip: row.ip,
    user_agent: row.userAgent,
    created_at: toSeconds(row.createdAt),
    last_seen_at: toSeconds(row.lastSeenAt),
    is_current: row.id === currentId,
  };
}

export function describePasskey({ id, name, createdAt, lastUsedAt }: PasskeyRow): WirePasskey {
  return {
    type: "webauthn",
    id,
    name,
    is_passwordless: true,
    created_at: toSeconds(createdAt),
    last_used_at: lastUsedAt && toSeconds(lastUsedAt),
  };
}

/** The providers to offer on the current site, by name. A broken app is logged and left out. */
export async function describeProviders(ctx: AuthContext): Promise<WireProvider[]> {
  const providers = new Map<string, WireProvider>();
  for (const app of await SocialApp.onSite(ctx)) {
    if (app.settings.hidden) continue;
    try {
      providers.set(app.subId, describeProvider(await app.getProvider(ctx)));
    } catch (error) {
      ctx.logFailure("app_skipped", toAuthError(error), { provider: app.subId });
    }
  }
  return [...providers.values()].sort((left, right) => left.name.localeCompare(right.name, "en"));
}
