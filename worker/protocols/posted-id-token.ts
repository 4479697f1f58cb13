import type { AuthContext } from "../context.ts";
import { AuthError, hasCode } from "../errors.ts";
import type { Provider } from "../models/provider.ts";
import type { JsonObject } from "../wire.ts";
import { expectedIssuer, headerOf, verifySignature } from "./id-token.ts";
import type { PostedToken } from "./protocol.ts";
import { serverMetadata } from "./server-metadata.ts";

const GOOGLE = "https://accounts.google.com";
const CLOCK_TOLERANCE_SECONDS = 30;
/** Bounds how long a token is good for, and so how long it must be remembered as spent. */
const MAX_AGE_SECONDS = 24 * 60 * 60;

export function invalidToken(detail: string): AuthError {
  return new AuthError("invalid_token", { param: "token", detail });
}

/** Checks an ID token that an app obtained by itself, as OpenID Connect Core 3.1.3.7 requires. */
export async function verifyPostedIdToken(
  ctx: AuthContext,
  provider: Provider,
  { idToken, clientId, nonce }: PostedToken,
): Promise<{ claims: JsonObject; name: string; issuedAt: number; expiresAt: number }> {
  if (!idToken) throw new AuthError("token_required", { param: "token" });
  const server = await serverMetadata(ctx, provider);
  const claims = await verifySignature(ctx, server, idToken, { isPosted: true }).catch(
    (error: unknown) => {
      throw hasCode(error, "provider_invalid_response") ? invalidToken(error.detail ?? "") : error;
    },
  );

  const { iss, aud, azp, exp, iat, nbf = iat } = claims;
  if (iss !== expectedIssuer(provider, server, claims)) throw invalidToken("The issuer is another");
  const audiences = [aud].flat();
  // At Google, a project's Android client gets tokens for that project's web client.
  const party =
    audiences.length > 1 ? azp : server.issuer === GOOGLE ? clientId : (azp ?? clientId);
  if (!audiences.includes(clientId) || !provider.clientIds.some((id) => id === party)) {
    throw invalidToken("The token was issued to another client");
  }
  // The provider signs access and logout tokens with the same keys.
  const isOtherKind = claims.events || (typeof claims.typ === "string" && claims.typ !== "ID");
  if (isOtherKind || /\+jwt$/i.test(String(headerOf(idToken).typ))) {
    throw invalidToken("The token is not an ID token");
  }
  if (nonce !== undefined && claims.nonce !== nonce) throw invalidToken("The nonce differs");

  if (typeof exp !== "number" || typeof iat !== "number" || typeof nbf !== "number") {
    throw invalidToken("The token lacks its times");
  }
  const expiresAt = (Math.min(exp, iat + MAX_AGE_SECONDS) + CLOCK_TOLERANCE_SECONDS) * 1000;
  const startsAt = (Math.max(iat, nbf) - CLOCK_TOLERANCE_SECONDS) * 1000;
  if (Date.now() >= expiresAt || Date.now() < startsAt) {
    throw invalidToken("The token has expired, or is not valid yet");
  }
  provider.definition.checkIdToken?.(claims);
  // Without the signature, which anyone can respell into another that is just as valid.
  return {
    claims,
    name: idToken.slice(0, idToken.lastIndexOf(".")),
    issuedAt: iat * 1000,
    expiresAt,
  };
}
