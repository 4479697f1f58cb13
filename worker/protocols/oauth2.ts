import * as oauth from "oauth4webapi";
import { AuthError } from "../errors.ts";
import type { Provider } from "../models/provider.ts";
import type { ProviderApi } from "../providers/definition.ts";
import { textAt } from "../providers/paths.ts";
import { randomText, sha256 } from "../support/encoding.ts";
import type { JsonObject } from "../wire.ts";
import { claimsOf, expectedIssuer, verifyIssuedIdToken } from "./id-token.ts";
import { refreshToken, revokeToken, tokenFromReply } from "./oauth2-tokens.ts";
import { acceptsTokens, verifyPostedToken } from "./posted-token.ts";
import type { Arrival, Protocol } from "./protocol.ts";
import { loginWithProfile, providerApi, requestProfile } from "./provider-api.ts";
import { invalidResponse, loggableError, refused } from "./provider-fetch.ts";
import { authorizationUrl } from "./requests.ts";
import { type ServerMetadata, serverMetadata } from "./server-metadata.ts";
import { clientAuthentication, tokenRequestOptions, translate } from "./token-endpoint.ts";

type Handshake = { codeVerifier?: string; nonce?: string; extraScopes?: string[]; hint?: string };

/** The authorization code flow, for OAuth 2 and for OpenID Connect on top of it. */
export const oauth2Protocol: Protocol<Handshake> = {
  async start(ctx, provider, departure) {
    const { definition, settings } = provider;
    const { extraScopes, hint } = departure;
    const isOpenId = definition.protocol === "oidc";
    const usesPkce = settings.oauth_pkce_enabled && definition.pkce !== false;
    const handshake: Handshake = {
      ...(usesPkce && { codeVerifier: randomText() }),
      ...(isOpenId && definition.nonce !== false && { nonce: randomText() }),
      ...(extraScopes.length > 0 && { extraScopes }),
      ...(definition.hintPlaceholder && { hint }),
    };
    fillHint(provider, hint);
    // A fault in a signing key should show before the person has been to the provider.
    await definition.clientSecret?.(provider.app);

    const { codeVerifier, nonce } = handshake;
    const parameters = {
      ...(isOpenId && hint && !settings.auth_params.login_hint && { login_hint: hint }),
      response_type: "code",
      client_id: provider.clientId,
      redirect_uri: departure.redirectUri,
      scope: scopesOf(provider, handshake).join(definition.scopeDelimiter ?? " "),
      state: departure.stateId,
      nonce,
      code_challenge: codeVerifier && (await sha256(codeVerifier)),
      code_challenge_method: codeVerifier && "S256",
    };
    const endpoint = (await serverMetadata(ctx, provider)).authorization_endpoint;
    return { url: authorizationUrl(provider, departure, parameters, endpoint), handshake };
  },

  async finish(ctx, provider, handshake, arrival) {
    fillHint(provider, handshake.hint);
    const server = await serverMetadata(ctx, provider);
    const reply = await requestTokens(provider, server, handshake, arrival).catch(translate);
    const token = tokenFromReply(provider, reply, scopesOf(provider, handshake));
    const api = providerApi(provider, token, reply as JsonObject, arrival.parameters);
    // A discovered URL is no template.
    const url = server.userinfo_endpoint?.replaceAll("{", "%7B");
    const profile = reply.id_token
      ? await verifyIssuedIdToken(ctx, provider, server, reply.id_token).then((claims) =>
          openIdProfile(provider, api, claims, url),
        )
      : ((await requestProfile(provider, api, url)) ?? api.tokenReply);
    return loginWithProfile(provider, profile, api, token);
  },

  acceptsTokens,
  verifyToken: verifyPostedToken,
  refresh: refreshToken,
  revoke: revokeToken,
};

/** The client secret goes to the host that this names, so it may be one label and no more. */
function fillHint({ app, definition }: Provider, hint = ""): void {
  const key = definition.hintPlaceholder;
  if (!key || app.settings[key]) return;
  if (!/^[a-z\d][a-z\d-]{0,62}$/.test(hint)) {
    const message = `Give the name of the ${key}, in lower-case letters, digits and hyphens.`;
    throw new AuthError(hint ? "invalid" : "required", { param: "hint", message });
  }
  definition.placeholders = { ...definition.placeholders, [key]: hint };
}

function scopesOf({ definition, settings }: Provider, { extraScopes = [] }: Handshake): string[] {
  const { requiredScopes = definition.protocol === "oidc" ? ["openid"] : [] } = definition;
  return [
    ...new Set([...requiredScopes, ...(settings.scope ?? definition.scopes), ...extraScopes]),
  ];
}

async function requestTokens(
  provider: Provider,
  server: ServerMetadata,
  { codeVerifier, nonce }: Handshake,
  arrival: Arrival,
): Promise<oauth.TokenEndpointResponse> {
  const { definition } = provider;
  const client = { client_id: provider.clientId };
  const parameters = new URLSearchParams(arrival.parameters);
  // A refusal gives us nothing, so it needs no proof of its sender.
  if (parameters.has("error")) throw refusal(parameters.get("error") ?? "");
  // With no issuer to compare, the provider's own callback path is the defence against mix-ups.
  if (!definition.issuer && !definition.discoveryUrl) parameters.delete("iss");
  const code = definition.codeParameter && parameters.get(definition.codeParameter);
  if (code) parameters.set("code", code);

  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    clientAuthentication(provider, server),
    oauth.validateAuthResponse(server, client, parameters, arrival.stateId),
    arrival.redirectUri,
    codeVerifier ?? oauth.nopkce,
    tokenRequestOptions(provider, "code", Object.fromEntries(parameters)),
  );
  const idToken = textAt(await response.clone().json<JsonObject>(), "id_token");
  const issuer = idToken ? expectedIssuer(provider, server, claimsOf(idToken)) : server.issuer;
  return oauth.processAuthorizationCodeResponse({ ...server, issuer }, client, response, {
    expectedNonce: nonce,
    requireIdToken: definition.protocol === "oidc",
  });
}

async function openIdProfile(
  provider: Provider,
  api: ProviderApi,
  claims: JsonObject,
  userinfoUrl: string | undefined,
): Promise<JsonObject> {
  const { definition, settings } = provider;
  definition.checkIdToken?.(claims);
  const isFetched = settings.fetch_userinfo || definition.fetchProfile;
  const fetched = isFetched ? await requestProfile(provider, api, userinfoUrl) : undefined;
  // OpenID Connect Core, section 5.3.2: the access token may be someone else's.
  if (fetched && !definition.fetchProfile && fetched.sub !== claims.sub) {
    throw invalidResponse("The userinfo and the ID token have different subjects");
  }
  if (!definition.isGeneric) return fetched ?? claims;
  return { ...(fetched && { userinfo: fetched }), id_token: claims };
}

function refusal(error: string): AuthError {
  // The second is how Apple and LinkedIn begin it.
  if (/^(access_denied$|user_cancelled_)/.test(error)) return new AuthError("cancelled");
  return refused(`The callback has ${loggableError(error)}`);
}
