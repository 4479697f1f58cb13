import type { AuthContext } from "../../context.ts";
import { AuthError, hasCode } from "../../errors.ts";
import { spendingStatements } from "../../storage/attempts.ts";
import type { Statement } from "../../storage/sql.ts";
import { fromBase64Url, randomText } from "../../support/encoding.ts";
import { refusal } from "./relying-party.ts";

/** Long, because a page that offers autofill asks for its challenge when it loads. */
const LIFETIME_SECONDS = 15 * 60;

/** A challenge opens only for the ceremony, and the session, that it was made for. */
export type Ceremony = "login" | `${"register" | "reauthenticate"}:${string}`;

interface Challenge {
  id: string;
  expiresAt: number;
  /** For a registration. */
  userHandle?: string;
}

/** A sealed value, so that handing one out writes nothing. D1 hears of it when it is spent. */
export function createChallenge(
  ctx: AuthContext,
  ceremony: Ceremony,
  userHandle?: string,
): Promise<string> {
  const challenge: Challenge = {
    id: randomText(16),
    expiresAt: Date.now() + LIFETIME_SECONDS * 1000,
    userHandle,
  };
  return ctx.keyring.seal("passkey-challenge", ceremony, JSON.stringify(challenge));
}

export async function openChallenge(
  ctx: AuthContext,
  ceremony: Ceremony,
  encoded: string,
): Promise<Challenge> {
  const sealed = /^([\w-]{4})*([\w-]{2,3})?$/.test(encoded)
    ? new TextDecoder().decode(fromBase64Url(encoded))
    : "";
  const text = await ctx.keyring.open("passkey-challenge", ceremony, sealed);
  if (text === null) throw refusal("The challenge is not one of this ceremony");
  const challenge: Challenge = JSON.parse(text);
  if (challenge.expiresAt <= Date.now()) throw new AuthError("expired");
  return challenge;
}

/** For the ceremony's own transaction, so that a fault in it spends nothing. */
export function spendChallenge({ id, expiresAt }: Challenge): Promise<Statement[]> {
  return spendingStatements(`challenge:${id}`, expiresAt);
}

export function explainConflict(error: unknown): never {
  throw hasCode(error, "conflict")
    ? refusal("The challenge was used, or the passkey or session is gone")
    : error;
}
