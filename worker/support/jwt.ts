import type { CompactJWSHeaderParameters } from "jose";
import { CompactSign } from "jose/jws/compact/sign";
import { utf8 } from "./encoding.ts";

/** jose's `SignJWT` does the same, but brings a claims builder that nothing here would use. */
export function signJwt(
  header: CompactJWSHeaderParameters,
  claims: Record<string, unknown>,
  key: CryptoKey,
): Promise<string> {
  // JSON would turn it into null, which a verifier may take for no limit.
  if (typeof claims.nbf === "number" && !Number.isFinite(claims.nbf)) {
    throw new TypeError("The nbf claim must be finite");
  }
  // Cloning refuses a `toJSON` among a hook's claims, which would replace all the others.
  const payload = utf8(JSON.stringify(structuredClone(claims)));
  return new CompactSign(payload).setProtectedHeader(header).sign(key);
}
