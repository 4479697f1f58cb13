import { env } from "cloudflare:workers";

/** Apps and sites are few, and read whole into a cache. */
const HARMLESS_SCAN =
  /^SCAN (sites|social_apps|social_app_sites|CONSTANT ROW|\(subquery|.*VIRTUAL TABLE)/;
/** A page of a list, and the check for migrations, stop early. */
const STOPS_EARLY = /order by rowid desc limit \?$|limit 0$/;

const checked = new Set<string>();

/** Throws if SQLite would read a whole table, or build an index, for one of the statements. */
export async function checkQueryPlans(
  statements: { sql: string; parameters: unknown[] }[],
): Promise<void> {
  for (const { sql, parameters } of statements) {
    if (checked.has(sql) || STOPS_EARLY.test(sql)) continue;
    const plan = env.DB.prepare(`explain query plan ${sql}`).bind(...parameters);
    // A statement that D1 cannot prepare has no plan, and fails by itself.
    const { results } = await plan.all().catch(() => ({ results: [] }));
    const scan = results.find(
      ({ detail }) => /^SCAN|AUTOMATIC/.test(detail) && !HARMLESS_SCAN.test(detail),
    );
    if (scan) throw new Error(`A request scans a table (${scan.detail}): ${sql}`);
    checked.add(sql);
  }
}
