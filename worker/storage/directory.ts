import type { AuthContext } from "../context.ts";
import type { Database } from "./database.ts";
import { type Statement, sql } from "./sql.ts";
import { type SiteRow, type SocialAppRow, sites, socialAppSites, socialApps } from "./tables.ts";

const CACHE_SECONDS = 5;

/** Every stored app and site. They are few, and nearly every request needs them. */
export interface Directory {
  sites: SiteRow[];
  apps: (SocialAppRow & { sites: SiteRow[] })[];
  revision: number;
}

/** Counts this isolate's own changes, which it sees at once. Others see them when caches expire. */
let revision = 0;

export function forgetDirectory(): void {
  revision++;
}

export async function readDirectory(db: Database): Promise<Directory> {
  const startedAt = revision;
  const [siteRows, appRows, links] = await db.idempotentBatch([
    sites.select(),
    socialApps.select(),
    socialAppSites.select(),
  ]);
  const sitesById = new Map(siteRows.map((site) => [site.id, site]));
  const linksByApp = Map.groupBy(links, (link) => link.appId);
  const apps = appRows.map((app) => ({
    ...app,
    sites: (linksByApp.get(app.id) ?? []).flatMap((link) => sitesById.get(link.siteId) ?? []),
  }));
  return { sites: siteRows, apps, revision: startedAt };
}

export async function cachedDirectory(ctx: AuthContext): Promise<Directory> {
  // Keyed, because one Worker may serve several deployments with a database each.
  const key = ctx.config.deploymentKey;
  const cached = ctx.caches.directories.get(key);
  if (cached?.revision === revision) return cached;
  return ctx.caches.directories.set(key, await readDirectory(ctx.db), CACHE_SECONDS);
}

export function setAppSites(appId: string, siteIds: string[]): Statement[] {
  return [
    sql`delete from social_app_sites where app_id = ${appId}`,
    ...[...new Set(siteIds)].map((siteId) => socialAppSites.insert({ appId, siteId })),
  ];
}

/** If this is the only site. Once one exists, a stored app serves only its own, and none must go dark. */
export function inheritApps(siteId: string): Statement {
  const everyApp = sql`from social_apps where (select count(*) from sites) = 1`;
  return socialAppSites.insert({ appId: sql`id`, siteId }, everyApp);
}
