import { compactVerify, createLocalJWKSet, type JSONWebKeySet } from "jose";
import { JWKSMultipleMatchingKeys } from "jose/errors";
import type { AuthContext } from "../context.ts";
import type { Provider } from "../models/provider.ts";
import { fromBase64Url, utf8 } from "../support/encoding.ts";
import { isJsonObject, parseJson } from "../support/json.ts";
import type { JsonObject } from "../wire.ts";
import { fetchProvider, invalidResponse, readObject } from "./provider-fetch.ts";
import type { ServerMetadata } from "./server-metadata.ts";

const KEYS_CACHE_SECONDS = 10 * 60;
const REFETCH_SECONDS = 30;
const BAD_SIGNATURE = "The ID token's signature or algorithm is not the provider's";

/** Public-key algorithms only, whatever the provider advertises: never `none` or HMAC. */
const SAFE_ALGORITHM = /^((RS|PS|ES)(256|384|512)|EdDSA|Ed25519)$/;

/** Imported keys, for as long as their document is cached. */
const keySets = new WeakMap<JsonObject, ReturnType<typeof createLocalJWKSet>>();
const fetchTimes = new WeakMap<JsonObject, number>();

/** For an ID token from the token endpoint, whose other claims oauth4webapi has checked. */
export async function verifyIssuedIdToken(
  ctx: AuthContext,
  { app, definition }: Provider,
  server: ServerMetadata,
  idToken: string,
): Promise<JsonObject> {
  if (server.jwks_uri) return verifySignature(ctx, server, idToken);
  if (definition.algorithms?.includes("HS256")) {
    await compactVerify(idToken, utf8(app.secret), { algorithms: ["HS256"] }).catch(() => {
      throw invalidResponse(BAD_SIGNATURE);
    });
  }
  // With no key at all, TLS vouches for it: OpenID Connect Core, section 3.1.3.7, step 6.
  return claimsOf(idToken);
}

/**
 * Checks the signature against the keys of the configured provider, never of an issuer that the
 * token names, and gives the claims with every digit kept. The caller checks those.
 */
export async function verifySignature(
  ctx: AuthContext,
  server: ServerMetadata,
  idToken: string,
  { isPosted = false } = {},
): Promise<JsonObject> {
  const url = server.jwks_uri ?? "";
  const advertised = server.id_token_signing_alg_values_supported ?? ["RS256"];
  const algorithms = advertised.filter((algorithm) => SAFE_ALGORITHM.test(algorithm));

  const cached = ctx.caches.providerDocuments.get(url);
  if (cached && (await isSignedBy(cached, idToken, algorithms))) return claimsOf(idToken);

  // The provider may have rotated its keys. But anyone can post a token, and must not be able to
  // turn each request into one to the provider.
  const age = cached ? Date.now() - (fetchTimes.get(cached) ?? 0) : Number.POSITIVE_INFINITY;
  if (!isPosted || age > REFETCH_SECONDS * 1000) {
    const fresh = readObject(await fetchProvider(url));
    if (Array.isArray(fresh.keys)) ctx.caches.providerDocuments.set(url, fresh, KEYS_CACHE_SECONDS);
    fetchTimes.set(fresh, Date.now());
    if (await isSignedBy(fresh, idToken, algorithms)) return claimsOf(idToken);
  }
  throw invalidResponse(BAD_SIGNATURE);
}

async function isSignedBy(keys: JsonObject, token: string, algorithms: string[]): Promise<boolean> {
  try {
    const keySet = keySets.get(keys) ?? createLocalJWKSet(keys as unknown as JSONWebKeySet);
    await compactVerify(token, keySet, { algorithms });
    keySets.set(keys, keySet);
    return true;
  } catch (error) {
    if (!(error instanceof JWKSMultipleMatchingKeys)) return false;
    // A token without a key id may be signed by any of them.
    for await (const key of error) {
      if (await compactVerify(token, key, { algorithms }).catch(() => false)) return true;
    }
    return false;
  }
}

/** Which of the provider's names a token with these claims must carry. */
export function expectedIssuer(
  { definition }: Provider,
  server: ServerMetadata,
  claims: JsonObject,
): string {
  const alias = definition.issuerAliases?.find((each) => each === claims.iss);
  return definition.issuerOf?.(claims) ?? alias ?? server.issuer;
}

/** Checks nothing, and neither does `headerOf`. */
export const claimsOf = (idToken: string): JsonObject => decodePart(idToken, 1);
export const headerOf = (idToken: string): JsonObject => decodePart(idToken, 0);

function decodePart(idToken: string, index: number): JsonObject {
  try {
    const part = parseJson(
      new TextDecoder().decode(fromBase64Url(idToken.split(".")[index] ?? "")),
    );
    if (isJsonObject(part)) return part;
  } catch {
    // Not base64url: refused below.
  }
  throw invalidResponse("The ID token is malformed");
}
