import type { JWK } from "jose";
import { fromBase64Url, sha256 } from "../support/encoding.ts";

export interface KeyPair {
  privateKey: CryptoKey;
  publicKey: JWK & { kid: string; alg: string };
}

/** The PKCS #8 encoding of a P-256 key (RFC 5915), up to its 32 private bytes. */
const PKCS8_PREFIX = "MEECAQAwEwYHKoZIzj0CAQYIKoZIzj0DAQcEJzAlAgEBBCA";

/** The ES256 key pair that 32 secret bytes determine. WebCrypto computes the public half. */
export async function keyPairFrom(seed: ArrayBuffer): Promise<KeyPair> {
  // Without its top bit, the number is below the curve's order.
  const scalar = new Uint8Array(seed).map((byte, index) => (index === 0 ? byte & 0x7f : byte));
  const privateKey = await crypto.subtle.importKey(
    "pkcs8",
    new Uint8Array([...fromBase64Url(PKCS8_PREFIX), ...scalar]),
    { name: "ECDSA", namedCurve: "P-256" },
    true,
    ["sign"],
  );
  const { kty, crv, x, y } = (await crypto.subtle.exportKey("jwk", privateKey)) as JsonWebKey;
  // The thumbprint of RFC 7638, which wants the members in this order.
  const kid = await sha256(JSON.stringify({ crv, kty, x, y }));
  return { privateKey, publicKey: { kty, crv, x, y, kid, alg: "ES256", use: "sig" } };
}
