import type { RateLimit } from "../options.ts";
import { type Statement, sql } from "./sql.ts";
import { allowances } from "./tables.ts";

/** Takes one from a fixed window. With none left, its batch fails with `rate_limited`. */
export function takeAllowance(id: string, { limit, seconds }: RateLimit): Statement {
  const now = Date.now();
  const row = { id, remaining: limit - 1, expiresAt: new Date(now + seconds * 1000) };
  return sql`${allowances.insert(row)} on conflict (id) do update set
    remaining = iif(expires_at <= ${now}, excluded.remaining, remaining - 1),
    expires_at = iif(expires_at <= ${now}, excluded.expires_at, expires_at)`;
}

export function selectSpentAllowance(id: string) {
  return allowances.select(sql`where id = ${id} and remaining = 0`);
}

export function resetAllowance(id: string): Statement {
  return sql`delete from allowances where id = ${id}`;
}
