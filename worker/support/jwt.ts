import type { CompactJWSHeaderParameters } from "jose";
import { CompactSign } from "jose/jws/compact/sign";
import { utf8 } from "./encoding.ts";

/** jose's `SignJWT` does the same, but brings a claims builder that nothing here would use. */
export function signJwt(
  header: CompactJWSHeaderParameters,
  claims: Record<string, unknown>,
  key: CryptoKey,
): Promise<string> {
  return new CompactSign(utf8(JSON.stringify(claims))).setProtectedHeader(header).sign(key);
}
