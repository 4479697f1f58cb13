import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import { describeAddress } from "../models/descriptions.ts";
import { EmailAddress } from "../models/email-address.ts";
import { MAX_ADDRESSES } from "../providers/profile.ts";
import { addUnverified, hasPrimary, makePrimary, removeAddress } from "../storage/addresses.ts";
import { requireSession, revokeOpenedBy } from "../storage/sessions.ts";
import { requireThat } from "../storage/sql.ts";
import type { WireAddress } from "../wire.ts";
import type { Session } from "./caller.ts";
import { findUserVerification, reissueCode, startUserVerification } from "./email-codes.ts";
import { sendNotice } from "./notices.ts";
import { requireRecentSignIn } from "./reauthenticate.ts";
import { removeWayIn } from "./ways-in.ts";

export function unconfirmed(email: string): WireAddress {
  return { email, verified: false, primary: false };
}

async function readAddresses(ctx: AuthContext, userId: string) {
  const [rows, verification] = await Promise.all([
    EmailAddress.find(ctx, { userId }),
    findUserVerification(ctx, userId, "verify_email"),
  ]);
  const stored = rows.map(describeAddress);
  const isAdding = verification && !stored.some(({ email }) => email === verification.email);
  const listed = isAdding ? [...stored, unconfirmed(verification.email)] : stored;
  return { stored, listed, verification };
}

/** With the one that is waiting for its code, which is not stored yet. */
export async function listAddresses(ctx: AuthContext, userId: string): Promise<WireAddress[]> {
  return (await readAddresses(ctx, userId)).listed;
}

function pick(addresses: WireAddress[], email: string): WireAddress {
  const address = addresses.find((each) => each.email === email);
  if (!address) throw new AuthError("unknown_email", { param: "email" });
  return address;
}

/** Whether someone else has the address comes out only with its code. */
export async function addAddress(ctx: AuthContext, session: Session, email: string): Promise<void> {
  requireRecentSignIn(ctx, session);
  const { id } = session.user;
  const { stored } = await readAddresses(ctx, id);
  if (stored.some((address) => address.email === email)) {
    throw new AuthError("duplicate_email", { param: "email" });
  }
  if (stored.length >= MAX_ADDRESSES)
    throw new AuthError("max_email_addresses", { param: "email" });
  if (ctx.config.canVerify) await startUserVerification(ctx, session, email, "verify_email");
  else await ctx.db.idempotentBatch(addUnverified(id, email));
}

/** By default for the address that is waiting for a code, else the primary one. */
export async function requestVerification(
  ctx: AuthContext,
  session: Session,
  chosen?: string,
): Promise<void> {
  const { listed, verification } = await readAddresses(ctx, session.user.id);
  const email = chosen ?? verification?.email ?? session.user.email;
  if (!ctx.config.canVerify || !email || pick(listed, email).verified) {
    throw new AuthError(chosen ? "permission_denied" : "no_pending_login", {
      message: "There is no code to send for this address.",
    });
  }
  const isRunning = verification?.email === email && verification.codeExpiresAt > new Date();
  if (isRunning) await reissueCode(ctx, verification, email);
  else await startUserVerification(ctx, session, email, "verify_email");
}

export async function changePrimary(
  ctx: AuthContext,
  session: Session,
  email: string,
): Promise<void> {
  const { db } = ctx;
  const { stored, listed } = await readAddresses(ctx, session.user.id);
  const address = pick(listed, email);
  if (address.primary) return;
  if (!stored.includes(address) || (!address.verified && stored.some(({ verified }) => verified))) {
    throw new AuthError("unverified_primary_email", { param: "email" });
  }
  requireRecentSignIn(ctx, session);
  await db.idempotentBatch([requireSession(session.id), ...makePrimary(session.user.id, email)]);
  ctx.log("email_made_primary", { user: session.user.id });
  await sendNotice(ctx, session, "primary_changed", email);
}

export async function deleteAddress(
  ctx: AuthContext,
  session: Session,
  email: string,
): Promise<void> {
  const { db } = ctx;
  const { id } = session.user;
  const { stored, listed } = await readAddresses(ctx, id);
  const address = pick(listed, email);
  const removal = removeAddress(id, email);
  if (!stored.includes(address)) {
    await db.idempotentBatch(removal);
    return;
  }

  const refusal = new AuthError("cannot_remove_primary_email", { param: "email" });
  const orNone = !ctx.config.emailRequired;
  if (address.primary && (stored.length > 1 || !orNone)) throw refusal;
  requireRecentSignIn(ctx, session);
  // Again in the transaction, since another request may have made this one primary meanwhile.
  const hadPrimary = stored.some(({ primary }) => primary);
  const keepsPrimary = hadPrimary ? [requireThat(hasPrimary(id, { orNone }))] : [];
  await removeWayIn(
    ctx,
    session,
    [...removal, ...keepsPrimary, ...revokeOpenedBy(session, { email })],
    refusal,
  );
  ctx.log("email_removed", { user: id });
  await sendNotice(ctx, session, "email_removed", email);
}
