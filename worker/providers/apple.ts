import { misconfigured } from "../errors.ts";
import type { SocialApp } from "../models/social-app.ts";
import { parseJson } from "../support/json.ts";
import { signJwt } from "../support/jwt.ts";
import type { ProviderDefinition } from "./definition.ts";
import { textAt } from "./paths.ts";

const ISSUER = "https://appleid.apple.com";
const SECRET_SECONDS = 60 * 60;

/** As in allauth, the app's `secret` is the key's id and its `key` is the team's id. */
export const apple: ProviderDefinition = {
  name: "Apple",
  protocol: "oidc",
  issuer: ISSUER,
  authorizeUrl: `${ISSUER}/auth/authorize`,
  tokenUrl: `${ISSUER}/auth/token`,
  jwksUrl: `${ISSUER}/auth/keys`,
  revocationUrl: `${ISSUER}/auth/revoke`,
  scopes: ["name", "email"],
  requiredScopes: [],
  authParams: { response_mode: "form_post" },
  tokenLogin: true,
  paths: {
    uid: "sub",
    email: "email",
    emailVerified: "email_verified",
    firstName: "name.firstName",
    lastName: "name.lastName",
  },
  verifiedValue: "true",

  // Signed for each request, so that it never comes near Apple's limit of six months.
  async clientSecret(app) {
    const iat = Math.floor(Date.now() / 1000);
    const sub = app.clientId.split(",")[0]?.trim();
    const claims = { iss: app.key, sub, aud: ISSUER, iat, exp: iat + SECRET_SECONDS };
    return signJwt({ alg: "ES256", kid: app.secret }, claims, await signingKey(app));
  },

  // The name comes once, unsigned, beside an address that must not be believed.
  async completeProfile(claims, { callback }) {
    const user = parseJson(callback.get("user") ?? "");
    const [firstName, lastName] = [textAt(user, "name.firstName"), textAt(user, "name.lastName")];
    return firstName || lastName ? { name: { firstName, lastName }, ...claims } : claims;
  },
};

async function signingKey({ subId, secret, key, settings }: SocialApp): Promise<CryptoKey> {
  try {
    // A key that went through an environment variable may have its line breaks spelt out.
    const base64 = textAt(settings, "certificate_key").replace(/-----.*?-----|\\n|\s/g, "");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const algorithm = { name: "ECDSA", namedCurve: "P-256" };
    if (secret && key)
      return await crypto.subtle.importKey("pkcs8", bytes, algorithm, false, ["sign"]);
  } catch {
    // Reported below, without the key.
  }
  throw misconfigured(
    `The app ${subId} needs the .p8 file's text as settings.certificate_key, ` +
      "the key id as its secret and the team id as its key.",
  );
}
