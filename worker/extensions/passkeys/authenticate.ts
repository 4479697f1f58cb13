import {
  generateAuthenticationOptions,
  verifyAuthenticationResponse,
} from "@simplewebauthn/server";
import type { AuthContext } from "../../context.ts";
import { AuthError } from "../../errors.ts";
import {
  type Caller,
  credentialOf,
  type Session,
  type SignedInCaller,
} from "../../flows/caller.ts";
import { limitRequest } from "../../flows/rate-limits.ts";
import { recordReauthentication } from "../../flows/reauthenticate.ts";
import { now, signInDirectly } from "../../flows/sign-in.ts";
import type { Credential } from "../../storage/credentials.ts";
import { admissibleUser } from "../../storage/identities.ts";
import { findRows, writeRow } from "../../storage/records.ts";
import { passkeys } from "../../storage/tables.ts";
import { fromBase64Url } from "../../support/encoding.ts";
import type { WireMethod } from "../../wire.ts";
import {
  type Ceremony,
  createChallenge,
  explainConflict,
  openChallenge,
  spendChallenge,
} from "./challenges.ts";
import type { Assertion } from "./credential-schemas.ts";
import { describeCredential, listPasskeys } from "./manage.ts";
import {
  type PasskeyOptions,
  readClientData,
  refusal,
  requireUsableHere,
} from "./relying-party.ts";

const ceremonyOf = (session?: Session): Ceremony =>
  session ? `reauthenticate:${session.id}` : "login";

/** Without a session, the browser offers whichever passkeys it has, and no one can be probed for. */
export async function beginAuthentication(
  ctx: AuthContext,
  options: PasskeyOptions,
  session?: Session,
) {
  await requireUsableHere(ctx, options);
  const own = session && (await listPasskeys(ctx, session));
  if (own?.length === 0) throw new AuthError("not_found", { message: "You have no passkey." });
  return generateAuthenticationOptions({
    rpID: options.rpId,
    challenge: await createChallenge(ctx, ceremonyOf(session)),
    allowCredentials: own?.map(describeCredential),
    userVerification: "required",
  });
}

async function verify(
  ctx: AuthContext,
  options: PasskeyOptions,
  assertion: Assertion,
  session?: Session,
) {
  await limitRequest(ctx, "codes");
  const { userHandle, ...response } = assertion.response;
  const clientData = await readClientData(ctx, options, response.clientDataJSON);
  const challenge = await openChallenge(ctx, ceremonyOf(session), clientData.challenge);
  const [row] = await findRows(ctx.db, passkeys, { credentialId: assertion.id });
  if (!row) throw refusal("The passkey is not registered");
  if (session && row.userId !== session.user.id) throw new AuthError("wrong_account");
  // WebAuthn, section 7.2, step 6: it may be absent only when the user was known beforehand.
  if ((userHandle || !session) && userHandle !== row.userHandle)
    throw refusal("The user handle differs");

  const publicKey = fromBase64Url(row.publicKey) as Uint8Array<ArrayBuffer>;
  const result = await verifyAuthenticationResponse({
    response: { ...assertion, response, clientExtensionResults: {} },
    credential: { id: row.credentialId, publicKey, counter: row.counter },
    expectedChallenge: clientData.challenge,
    expectedOrigin: clientData.origin,
    expectedRPID: options.rpId,
    requireUserVerification: true,
  }).catch(() => undefined);
  if (!result?.verified) throw refusal("The assertion does not verify");

  const use = { id: row.id, counter: result.authenticationInfo.newCounter, lastUsedAt: new Date() };
  const method: WireMethod = { method: "mfa", type: "webauthn", id: row.id, at: now() };
  // These also fail the transaction if the passkey has been removed meanwhile.
  const statements = [...writeRow(passkeys, use, false), ...(await spendChallenge(challenge))];
  return { userId: row.userId, method, statements };
}

export async function signInWithPasskey(
  ctx: AuthContext,
  options: PasskeyOptions,
  caller: Caller,
  assertion: Assertion,
): Promise<SignedInCaller> {
  const { userId, method, statements } = await verify(ctx, options, assertion);
  return signInDirectly(ctx, admissibleUser(userId), method, {
    replaces: credentialOf(caller),
    preconditions: statements,
  }).catch(explainConflict);
}

export async function reauthenticateWithPasskey(
  ctx: AuthContext,
  options: PasskeyOptions,
  session: Session,
  assertion: Assertion,
): Promise<Credential> {
  const { method, statements } = await verify(ctx, options, assertion, session);
  return recordReauthentication(ctx, session, method, statements).catch(explainConflict);
}
