import { generateRegistrationOptions, verifyRegistrationResponse } from "@simplewebauthn/server";
import type { AuthContext } from "../../context.ts";
import { AuthError } from "../../errors.ts";
import type { Session } from "../../flows/caller.ts";
import { sendNotice } from "../../flows/notices.ts";
import { requireRecentSignIn } from "../../flows/reauthenticate.ts";
import { removeWayIn } from "../../flows/ways-in.ts";
import { appName } from "../../mail/messages.ts";
import { findRows, removeRow, selectRow, writeRow } from "../../storage/records.ts";
import { requireSession, revokeOpenedBy } from "../../storage/sessions.ts";
import { type PasskeyRow, passkeys } from "../../storage/tables.ts";
import { fromBase64Url, randomText, toBase64Url } from "../../support/encoding.ts";
import { createChallenge, explainConflict, openChallenge, spendChallenge } from "./challenges.ts";
import type { Registration } from "./credential-schemas.ts";
import {
  type PasskeyOptions,
  readClientData,
  refusal,
  requireUsableHere,
} from "./relying-party.ts";

const MAX_PASSKEYS = 20;

export function listPasskeys(ctx: AuthContext, { user }: Session): Promise<PasskeyRow[]> {
  return findRows(ctx.db, passkeys, { userId: user.id });
}

export function describeCredential({ credentialId, transports }: PasskeyRow) {
  return { id: credentialId, transports };
}

async function requireRoom(ctx: AuthContext, session: Session): Promise<PasskeyRow[]> {
  // Where nothing can be verified, the rule would shut everyone out.
  if (ctx.config.canVerify && session.user.email && !session.isEmailVerified) {
    throw new AuthError("unverified_email");
  }
  const existing = await listPasskeys(ctx, session);
  if (existing.length >= MAX_PASSKEYS) throw new AuthError("max_passkeys");
  return existing;
}

export async function beginRegistration(
  ctx: AuthContext,
  options: PasskeyOptions,
  session: Session,
) {
  await requireUsableHere(ctx, options);
  const existing = await requireRoom(ctx, session);
  requireRecentSignIn(ctx, session);
  const { user } = session;
  // Random, since an authenticator gives it out. One per user, so that it holds one passkey for them.
  const userHandle = existing[0]?.userHandle ?? randomText();
  return generateRegistrationOptions({
    rpID: options.rpId,
    rpName: options.rpName ?? (await appName(ctx)),
    userID: fromBase64Url(userHandle) as Uint8Array<ArrayBuffer>,
    userName: user.email || user.display,
    userDisplayName: `${user.firstName} ${user.lastName}`.trim(),
    challenge: await createChallenge(ctx, `register:${session.id}`, userHandle),
    excludeCredentials: existing.map(describeCredential),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
  });
}

export async function finishRegistration(
  ctx: AuthContext,
  options: PasskeyOptions,
  session: Session,
  { name, credential }: { name?: string; credential: Registration },
): Promise<PasskeyRow> {
  const { db } = ctx;
  const existing = await requireRoom(ctx, session);
  requireRecentSignIn(ctx, session);
  const clientData = await readClientData(ctx, options, credential.response.clientDataJSON);
  const challenge = await openChallenge(ctx, `register:${session.id}`, clientData.challenge);
  const result = await verifyRegistrationResponse({
    response: { ...credential, clientExtensionResults: {} },
    expectedChallenge: clientData.challenge,
    expectedOrigin: clientData.origin,
    expectedRPID: options.rpId,
    requireUserVerification: true,
  }).catch(() => undefined);
  if (!result?.verified) throw refusal("The registration does not verify");

  const { id, publicKey, counter } = result.registrationInfo.credential;
  const row: PasskeyRow = {
    id: crypto.randomUUID(),
    userId: session.user.id,
    name: name || `Passkey ${existing.length + 1}`,
    credentialId: id,
    publicKey: toBase64Url(publicKey),
    userHandle: challenge.userHandle ?? "",
    counter,
    transports: credential.response.transports,
    createdAt: new Date(),
    lastUsedAt: null,
  };
  await db
    .commit(
      [
        requireSession(session.id),
        ...(await spendChallenge(challenge)),
        ...writeRow(passkeys, row, true),
      ],
      selectRow(passkeys, row.id),
    )
    .catch(explainConflict);
  ctx.log("passkey_added", { user: session.user.id });
  await sendNotice(ctx, session, "passkey_added");
  return row;
}

async function findOwn(
  ctx: AuthContext,
  session: Session,
  ids: string[],
  param: string,
): Promise<PasskeyRow[]> {
  const rows = (await listPasskeys(ctx, session)).filter(({ id }) => ids.includes(id));
  if (rows.length < new Set(ids).size) throw new AuthError("invalid_choice", { param });
  return rows;
}

export async function renamePasskey(
  ctx: AuthContext,
  session: Session,
  change: { id: string; name: string },
): Promise<PasskeyRow> {
  const [row] = await findOwn(ctx, session, [change.id], "id");
  await ctx.db.idempotentBatch(writeRow(passkeys, change, false));
  return { ...(row as PasskeyRow), ...change };
}

export async function removePasskeys(
  ctx: AuthContext,
  session: Session,
  ids: string[],
): Promise<void> {
  const rows = await findOwn(ctx, session, ids, "authenticators");
  requireRecentSignIn(ctx, session);
  await removeWayIn(
    ctx,
    session,
    rows.flatMap(({ id }) => [removeRow(passkeys, id), ...revokeOpenedBy(session, { id })]),
  );
  ctx.log("passkey_removed", { user: session.user.id, count: rows.length });
  await sendNotice(ctx, session, "passkey_removed");
}
