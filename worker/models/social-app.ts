import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { AuthError, misconfigured, toAuthError } from "../errors.ts";
import { definitionOf } from "../providers/catalogue.ts";
import {
  cachedDirectory,
  type Directory,
  forgetDirectory,
  readDirectory,
  setAppSites,
} from "../storage/directory.ts";
import { deleteRow, writeRow } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type SocialAppRow, socialApps } from "../storage/tables.ts";
import { jsonObject, parseInput } from "../support/validation.ts";
import type { JsonObject } from "../wire.ts";
import { mandatoryText, optionalText } from "./field-rules.ts";
import { Provider } from "./provider.ts";
import { savedId } from "./relations.ts";
import { mergeSettings, splitSettings } from "./secret-settings.ts";
import { Site } from "./site.ts";

const appSchema = v.object({
  provider: mandatoryText(30),
  providerId: optionalText(200),
  name: mandatoryText(40),
  clientId: mandatoryText(191),
  secret: optionalText(191),
  key: optionalText(191),
  settings: jsonObject,
});

export interface SocialAppFields {
  provider: string;
  providerId?: string;
  name?: string;
  clientId: string;
  secret?: string;
  key?: string;
  settings?: JsonObject;
  sites?: Site[];
}

type AppFilter = Partial<Record<"id" | "provider" | "providerId" | "name" | "clientId", string>>;
type StoredApp = Directory["apps"][number];

/** An OAuth client at a provider: a row in D1, or an entry of the `apps` option. */
export class SocialApp {
  /** Null for an app from the options. */
  id: string | null = null;
  provider: string;
  providerId: string;
  name: string;
  clientId: string;
  settings: JsonObject;
  sites: Site[];
  // Private, so that logging or stringifying an app shows neither.
  #secret: string;
  #key: string;

  constructor(fields: SocialAppFields) {
    this.provider = fields.provider;
    this.providerId = fields.providerId ?? "";
    this.name = fields.name ?? "";
    this.clientId = fields.clientId;
    this.settings = fields.settings ?? {};
    this.sites = fields.sites ?? [];
    this.#secret = fields.secret ?? "";
    this.#key = fields.key ?? "";
  }

  get secret(): string {
    return this.#secret;
  }

  set secret(value: string) {
    this.#secret = value;
  }

  get key(): string {
    return this.#key;
  }

  set key(value: string) {
    this.#key = value;
  }

  /** What clients ask for and accounts are stored under: `providerId`, else `provider`. */
  get subId(): string {
    return this.providerId || this.provider;
  }

  async getProvider(ctx: AuthContext): Promise<Provider> {
    return new Provider(this, ctx.config);
  }

  /** Stored apps only, read afresh. */
  static async find(ctx: AuthContext, filter: AppFilter = {}): Promise<SocialApp[]> {
    const conditions = Object.entries(filter) as [keyof AppFilter, string][];
    const { apps } = await readDirectory(ctx.db);
    const rows = apps.filter((app) => conditions.every(([key, value]) => app[key] === value));
    return Promise.all(rows.map((row) => open(ctx, row)));
  }

  /** The apps from the options, and the stored apps of the current site: all, if no site exists. */
  static async onSite(ctx: AuthContext): Promise<SocialApp[]> {
    const { sites } = await cachedDirectory(ctx);
    const current = await Site.current(ctx);
    return servedApps(
      ctx,
      (app) =>
        sites.length === 0 ||
        app.sites.some((site) => (current ? site.id === current.id : ctx.servesEverySite)),
    );
  }

  /** Writes every field, and replaces the app's sites with `sites`. */
  async save(ctx: AuthContext): Promise<void> {
    const id = this.id ?? crypto.randomUUID();
    await ctx.db.batch(await this.statements(ctx, id)).finally(forgetDirectory);
    this.id = id;
  }

  /** Accounts and tokens stay; the tokens' `app` becomes null. */
  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, socialApps, this.id).finally(forgetDirectory);
    this.id = null;
  }

  /** @internal */
  async statements(ctx: AuthContext, id: string): Promise<Statement[]> {
    const siteIds = this.sites.map((site) => savedId(site.id, "site"));
    const row = await this.toRow(ctx, id);
    return [...writeRow(socialApps, row, this.id === null), ...setAppSites(id, siteIds)];
  }

  /** @internal The validated, sealed row that a save would write. */
  async toRow(ctx: AuthContext, id: string): Promise<SocialAppRow> {
    const fields = parseInput(appSchema, this);
    const { open, secret } = splitSettings(fields.settings);
    const secretSettings = Object.keys(secret).length > 0 ? JSON.stringify(secret) : "";
    const sealed = await convert(ctx, "sealColumn", { ...fields, id, secretSettings });
    return { ...fields, ...sealed, id, settings: open };
  }
}

export const SEALED_APP_COLUMNS = ["secret", "key", "secretSettings"] as const;

type Secrets = Pick<SocialAppRow, (typeof SEALED_APP_COLUMNS)[number]>;

export function appBinding(id: string, column: keyof Secrets): string {
  return `${id}:${column}`;
}

async function convert(
  ctx: AuthContext,
  direction: "sealColumn" | "openColumn",
  row: Secrets & { id: string },
): Promise<Secrets> {
  const apply = (column: keyof Secrets): Promise<string> =>
    ctx.keyring[direction]("app-secret", appBinding(row.id, column), row[column]);
  return {
    secret: await apply("secret"),
    key: await apply("key"),
    secretSettings: await apply("secretSettings"),
  };
}

/** Lives as long as the cached row, so that a request does not decrypt every app again. */
const openedSecrets = new WeakMap<StoredApp, Secrets>();

async function open(ctx: AuthContext, row: StoredApp): Promise<SocialApp> {
  const secrets = openedSecrets.get(row) ?? (await convert(ctx, "openColumn", row));
  openedSecrets.set(row, secrets);
  const settings = mergeSettings(
    structuredClone(row.settings),
    JSON.parse(secrets.secretSettings || "{}"),
  );
  const sites = row.sites.map(Site.fromRow);
  const app = new SocialApp({ ...row, ...secrets, sites, settings });
  return Object.assign(app, { id: row.id });
}

/** For mending an app: if its secrets no longer open, it comes without them. */
export function openOrBlank(ctx: AuthContext, row: StoredApp): Promise<SocialApp> {
  return open(ctx, row).catch(() => open(ctx, { ...row, secret: "", key: "", secretSettings: "" }));
}

/** Fresh objects each time, so that no request can change another's settings. */
export async function servedApps(
  ctx: AuthContext,
  includes: (app: StoredApp) => boolean = () => true,
): Promise<SocialApp[]> {
  const apps = ctx.config.apps.map((options) => {
    const name =
      options.name ??
      options.providerId ??
      definitionOf(options.provider, ctx.config.providers)?.name;
    return new SocialApp({ ...options, name, settings: structuredClone(options.settings) });
  });
  for (const row of (await cachedDirectory(ctx)).apps.filter(includes)) {
    try {
      apps.push(await open(ctx, row));
    } catch (error) {
      // One app whose secret does not open must not take the others down.
      ctx.logFailure("app_skipped", toAuthError(error), { app: row.id });
    }
  }
  return apps;
}

/** The app that a name means. A hidden app is used only when it is the sole match. */
export function chooseApp(apps: SocialApp[], name: string): SocialApp {
  const exact = apps.filter((app) => app.subId === name);
  const matches = exact.length > 0 ? exact : apps.filter((app) => app.provider === name);
  if (matches.length === 0) throw new AuthError("unknown_provider", { param: "provider" });
  const [app, ...others] =
    matches.length === 1 ? matches : matches.filter((match) => !match.settings.hidden);
  if (app && others.length === 0) return app;
  const detail = `Hide all but one app of ${name} with settings.hidden`;
  throw new AuthError("ambiguous_provider", { param: "provider", detail });
}

/**
 * An app's provider, for signing in. Two servers under one name would share their uids, and user 1
 * of either would open the same account.
 */
export async function providerForLogin(ctx: AuthContext, app: SocialApp): Promise<Provider> {
  const provider = await app.getProvider(ctx);
  const namesakes = (await servedApps(ctx)).filter(({ subId }) => subId === app.subId);
  if (namesakes.length === 1) return provider;
  for (const namesake of namesakes) {
    if ((await namesake.getProvider(ctx)).realm !== provider.realm) {
      throw misconfigured(
        `Apps of different servers are named ${app.subId}. Give each a providerId.`,
      );
    }
  }
  return provider;
}

/** Names an app in stashed state and serialized logins. Subproviders may share a client id. */
export type AppReference = {
  id: string | null;
  provider: string;
  providerId: string;
  clientId: string;
};

export function referenceTo({ id, provider, providerId, clientId }: SocialApp): AppReference {
  return { id, provider, providerId, clientId };
}

export async function resolveApp(ctx: AuthContext, reference: AppReference): Promise<SocialApp> {
  const matches = (await servedApps(ctx)).filter(
    ({ provider, providerId, clientId }) =>
      provider === reference.provider &&
      providerId === reference.providerId &&
      clientId === reference.clientId,
  );
  const app = matches.find(({ id }) => id === reference.id) ?? matches[0];
  if (app) return app;
  throw new AuthError("unknown_provider", { detail: "The login's app no longer exists" });
}
