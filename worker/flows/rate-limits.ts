import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import { resetAllowance, selectSpentAllowance, takeAllowance } from "../storage/allowances.ts";
import type { Statement } from "../storage/sql.ts";
import { sha256 } from "../support/encoding.ts";

const MAIL_COOLDOWN = { limit: 1, seconds: 10 };

/**
 * Limits a kind of request per IP address without touching D1: counted in this isolate, and across
 * its location by the rate-limit binding if there is one. Both are approximate, so whatever must
 * be exact (guesses, mail to one address) is counted in D1.
 */
export async function limitRequest(
  ctx: AuthContext,
  kind: "starts" | "codes" | "mail",
): Promise<void> {
  const rule = ctx.config.rateLimits?.[kind];
  if (!rule) return;
  const key = `${kind}:${networkOf(ctx.ip)}`;
  const { requestCounts } = ctx.caches;
  const window =
    requestCounts.get(key) ??
    requestCounts.set(key, { count: 0, endsAt: Date.now() + rule.seconds * 1000 }, rule.seconds);
  if (++window.count > rule.limit) {
    const retryAfter = Math.ceil((window.endsAt - Date.now()) / 1000);
    throw new AuthError("rate_limited", { retryAfter, detail: kind });
  }
  // An outage of the binding must not stop logins.
  const outcome = await ctx.rateLimiter?.limit({ key }).catch(() => undefined);
  if (outcome?.success === false)
    throw new AuthError("rate_limited", { retryAfter: 60, detail: kind });
}

/** One IPv6 subscriber holds a whole /64. */
function networkOf(ip: string): string {
  const compact = URL.parse(`http://[${ip}]`)?.hostname.slice(1, -1);
  if (!compact || ip.includes(".")) return ip;
  const [head = [], tail = []] = compact.split("::").map((part) => part.split(":").filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill("0");
  return [...head, ...zeros, ...tail].slice(0, 4).join(":");
}

/** Statements that fail their batch with `rate_limited` when an address has had enough mail. */
export async function takeMailAllowance(ctx: AuthContext, email: string): Promise<Statement[]> {
  const { rateLimits } = ctx.config;
  if (!rateLimits) return [];
  const recipient = await sha256(email);
  return [
    takeAllowance(`mail-cooldown:${recipient}`, MAIL_COOLDOWN),
    takeAllowance(`mail:${recipient}`, rateLimits.mailPerAddress),
  ];
}

/** The refusal for an address that has had enough mail, with the true wait. */
export async function mailRefusal(ctx: AuthContext, email: string): Promise<AuthError> {
  const [spent] = await ctx.db.run(selectSpentAllowance(`mail:${await sha256(email)}`));
  const seconds = Math.ceil(((spent?.expiresAt.getTime() ?? 0) - Date.now()) / 1000);
  return new AuthError("rate_limited", { retryAfter: Math.max(MAIL_COOLDOWN.seconds, seconds) });
}

/** Lets a failed send be retried at once. The longer limit still counts it. */
export async function liftMailCooldown(email: string): Promise<Statement> {
  return resetAllowance(`mail-cooldown:${await sha256(email)}`);
}
