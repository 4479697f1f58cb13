import type { AuthContext } from "../context.ts";
import { ownOrigin } from "../models/site.ts";
import type { KeyPair } from "../storage/key-pair.ts";
import { signJwt } from "../support/jwt.ts";
import type { WireAccessToken } from "../wire.ts";
import type { Session } from "./caller.ts";

/** A JWT in the form of RFC 9068. It cannot be recalled, so it is short-lived. */
export async function issueAccessToken(
  ctx: AuthContext,
  session: Session,
): Promise<WireAccessToken> {
  const { accessTokens, baseUrl, basePath, hooks } = ctx.config;
  const { user, methods, isEmailVerified } = session;
  const issuer = (baseUrl?.origin ?? (await ownOrigin(ctx))) + basePath;
  const extraClaims = await hooks.accessTokenClaims?.(ctx, session);
  const now = Math.floor(Date.now() / 1000);
  const expiry = Math.min(now + accessTokens.maxAge, Math.ceil(session.expiresAt.getTime() / 1000));
  const { privateKey, publicKey } = (await ctx.keyring.keyPairs())[0] as KeyPair;

  const claims = {
    ...extraClaims,
    iss: issuer,
    aud: accessTokens.audience ?? issuer,
    sub: user.id,
    sid: session.id,
    jti: crypto.randomUUID(),
    iat: now,
    exp: expiry,
    auth_time: Math.floor(Math.max(...methods.map(({ at }) => at))),
    // Only a proven one, since back ends tend to overlook the flag.
    email: isEmailVerified ? user.email : undefined,
    email_verified: isEmailVerified || undefined,
  };
  const header = { typ: "at+jwt", alg: publicKey.alg, kid: publicKey.kid };
  const access_token = await signJwt(header, claims, privateKey);
  return { access_token, token_type: "Bearer", expires_in: expiry - now };
}

export async function publicKeys(ctx: AuthContext): Promise<KeyPair["publicKey"][]> {
  return (await ctx.keyring.keyPairs()).map(({ publicKey }) => publicKey);
}
