import type { AuthorizationServer } from "oauth4webapi";
import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { misconfigured } from "../errors.ts";
import type { Provider } from "../models/provider.ts";
import { isLoopback, parseSecureUrl, withoutTrailingSlash } from "../support/urls.ts";
import { describeIssue } from "../support/validation.ts";
import { fetchProvider, invalidResponse, readObject } from "./provider-fetch.ts";

const CACHE_SECONDS = 60 * 60;

const endpoint = v.pipe(
  v.string(),
  v.check((url) => parseSecureUrl(url) !== null, "must be an https URL"),
);

const metadataSchema = v.object({
  issuer: v.string(),
  authorization_endpoint: endpoint,
  token_endpoint: endpoint,
  jwks_uri: endpoint,
  userinfo_endpoint: v.optional(endpoint),
  revocation_endpoint: v.fallback(v.optional(endpoint), undefined),
  id_token_signing_alg_values_supported: v.optional(v.array(v.string())),
  token_endpoint_auth_methods_supported: v.optional(v.array(v.string())),
  authorization_response_iss_parameter_supported: v.optional(v.boolean()),
});

/** Lives as long as the cached document. The issuer is still compared at each use. */
const checked = new WeakMap<object, ServerMetadata>();

export type ServerMetadata = AuthorizationServer & { authorization_endpoint: string };

export function discoveryUrlOf(provider: Provider): string | undefined {
  const { discoveryUrl } = provider.definition;
  if (!discoveryUrl) return undefined;
  const url = provider.expandUrl(discoveryUrl);
  return url.includes("/.well-known/")
    ? url
    : `${withoutTrailingSlash(url)}/.well-known/openid-configuration`;
}

/** A provider's endpoints, from the catalogue or from its discovery document. */
export async function serverMetadata(
  ctx: AuthContext,
  provider: Provider,
): Promise<ServerMetadata> {
  const discoveryUrl = discoveryUrlOf(provider);
  if (discoveryUrl) return discover(ctx, provider, discoveryUrl);

  const {
    issuer,
    authorizeUrl = "",
    tokenUrl,
    jwksUrl,
    profileUrl,
    revocationUrl,
    algorithms,
  } = provider.definition;
  const expand = (template?: string) => template && provider.expandUrl(template);
  const authorization_endpoint = provider.expandUrl(authorizeUrl);
  // The rest of this URL may depend on the token. A missing setting should show before that.
  expand(profileUrl?.match(/^\{\w+\}/)?.[0]);
  return {
    issuer: expand(issuer) ?? new URL(authorization_endpoint).origin,
    authorization_endpoint,
    token_endpoint: expand(tokenUrl),
    jwks_uri: expand(jwksUrl),
    id_token_signing_alg_values_supported: algorithms && [...algorithms],
    revocation_endpoint: expand(revocationUrl),
  };
}

async function discover(
  ctx: AuthContext,
  provider: Provider,
  url: string,
): Promise<ServerMetadata> {
  const cached = ctx.caches.providerDocuments.get(url);
  const document = cached ?? readObject(await fetchProvider(url));
  const metadata = checked.get(document) ?? checkDocument(url, document);
  checked.set(document, metadata);

  // OpenID Connect Discovery, section 4.3. Otherwise one provider could pass for another.
  const { issuer } = provider.definition;
  const expected = issuer ? provider.expandUrl(issuer) : url.slice(0, url.indexOf("/.well-known/"));
  if (withoutTrailingSlash(metadata.issuer) !== withoutTrailingSlash(expected)) {
    throw misconfigured(
      `The discovery document of ${provider.app.subId} names an issuer other than ${expected}. ` +
        "Correct settings.server_url, or put the provider's true issuer in settings.issuer.",
    );
  }
  if (!cached) ctx.caches.providerDocuments.set(url, document, CACHE_SECONDS);
  return { ...metadata };
}

function checkDocument(url: string, document: object): ServerMetadata {
  const result = v.safeParse(metadataSchema, document, { message: "" });
  if (!result.success) {
    throw invalidResponse(`In the discovery document, ${describeIssue(result.issues[0])}`);
  }
  const isLocal = (value: unknown): boolean => isLoopback(URL.parse(String(value))?.hostname ?? "");
  if (!isLocal(url) && Object.values(result.output).some(isLocal)) {
    throw invalidResponse("The discovery document of a remote provider names this machine");
  }
  return result.output;
}
