import * as v from "valibot";
import type { AdminApp } from "../../admin-wire.ts";
import type { AuthContext } from "../../context.ts";
import { AuthError, hasCode } from "../../errors.ts";
import { truncate } from "../../models/field-rules.ts";
import { mergeSettings, splitSettings } from "../../models/secret-settings.ts";
import { ownOrigin, Site } from "../../models/site.ts";
import { openOrBlank, SocialApp, servedApps } from "../../models/social-app.ts";
import { definitionOf, explainUnknownProvider } from "../../providers/catalogue.ts";
import { forgetDirectory, readDirectory } from "../../storage/directory.ts";
import { findRows, removeRow } from "../../storage/records.ts";
import { socialApps } from "../../storage/tables.ts";
import { deleteAppTokens } from "../../storage/tokens.ts";
import { jsonObject, requiredText } from "../../support/validation.ts";
import type { JsonObject } from "../../wire.ts";
import { callbackPath } from "../start-login.ts";
import { type Admin, found, recordAction } from "./audit.ts";

const SERVER_CHANGE =
  "Send the secret again to move this app to another server. Its accounts move with it, so " +
  "that server must give people the same ids; otherwise add an app with another provider_id.";

const text = v.optional(v.string());

export const appInput = v.strictObject({
  provider: requiredText,
  provider_id: text,
  name: text,
  client_id: requiredText,
  secret: text,
  key: text,
  settings: v.optional(jsonObject),
  /** Domains or ids. By default, every site. */
  sites: v.optional(v.array(requiredText)),
});

/** Accounts are stored under `provider` and `provider_id`, so those never change. */
export const appChanges = v.partial(v.omit(appInput, ["provider", "provider_id"]));

async function describeApp(ctx: AuthContext, app: SocialApp): Promise<AdminApp> {
  const { open, secret } = splitSettings(app.settings);
  const provider = await app.getProvider(ctx).catch(() => undefined);
  return {
    id: app.id,
    provider: app.provider,
    provider_id: app.providerId,
    name: app.name,
    client_id: app.clientId,
    has_secret: app.secret !== "",
    has_key: app.key !== "",
    settings: open,
    has_secret_settings: Object.keys(secret).length > 0,
    sites: app.sites.map(({ domain }) => domain),
    callback_url: provider ? (await ownOrigin(ctx)) + callbackPath(ctx, provider) : null,
  };
}

/** Also those from the options, and never from the cache. */
export async function listApps({ ctx }: Admin): Promise<AdminApp[]> {
  const stored = await Promise.all(
    (await readDirectory(ctx.db)).apps.map((row) => openOrBlank(ctx, row)),
  );
  return Promise.all(
    [...(await servedApps(ctx, () => false)), ...stored].map((app) => describeApp(ctx, app)),
  );
}

async function findSites(ctx: AuthContext, names: string[] | undefined): Promise<Site[]> {
  const sites = await Site.find(ctx);
  return (
    names?.map((name) => {
      const site = sites.find(({ id, domain }) => id === name || domain === name.toLowerCase());
      if (site) return site;
      throw new AuthError("invalid_choice", { param: "sites", message: "Add this site first." });
    }) ?? sites
  );
}

/** Refuses now what would otherwise fail at someone's login. */
async function check(ctx: AuthContext, app: SocialApp): Promise<void> {
  forgetDirectory();
  try {
    // Reading these checks the settings.
    const { realm, settings: _ } = await app.getProvider(ctx);
    for (const other of await servedApps(ctx)) {
      if (other.subId !== app.subId || (app.id && other.id === app.id)) continue;
      const sharesSite =
        !other.id ||
        app.sites.length === 0 ||
        app.sites.some(({ id }) => other.sites.some((site) => site.id === id));
      const isAmbiguous = sharesSite && !other.settings.hidden && !app.settings.hidden;
      if (isAmbiguous || (await other.getProvider(ctx)).realm !== realm) {
        const message = `An app is named ${app.subId} already. Give this one a provider_id, or for the same server other sites or settings.hidden.`;
        throw new AuthError("already_exists", { param: "provider_id", message });
      }
    }
  } catch (error) {
    if (!hasCode(error, "misconfigured")) throw error;
    throw new AuthError("invalid", { param: "settings", message: error.message });
  }
}

export async function createApp(
  admin: Admin,
  input: v.InferOutput<typeof appInput>,
): Promise<AdminApp> {
  const { ctx } = admin;
  const definition = definitionOf(input.provider, ctx.config.providers);
  if (!definition) {
    throw new AuthError("unknown_provider", {
      param: "provider",
      message: explainUnknownProvider(input.provider),
    });
  }
  const app = new SocialApp({
    ...input,
    providerId: input.provider_id,
    clientId: input.client_id,
    name: input.name || truncate(input.provider_id || definition.name, 40),
    sites: await findSites(ctx, input.sites),
  });
  await check(ctx, app);
  const id = crypto.randomUUID();
  await recordAction(admin, "app_added", id, app.name, await app.statements(ctx, id));
  return { ...(await describeApp(ctx, app)), id };
}

/** Every text setting that could name a host. Those that are known not to are left out. */
function addressesIn(settings: JsonObject): string {
  const isHarmless = /^(scope|allowed_scopes|token_auth_method|hd|version|\w+_(field|key))$/;
  const entries = Object.entries(settings).filter(
    ([key, value]) => typeof value === "string" && !isHarmless.test(key),
  );
  return JSON.stringify(entries.sort());
}

/** `settings` replaces the old ones, but for a private key, which stays unless it is set or null. */
export async function updateApp(
  admin: Admin,
  id: string,
  changes: v.InferOutput<typeof appChanges>,
): Promise<AdminApp> {
  const { ctx } = admin;
  const { client_id, settings, sites, ...plain } = changes;
  const rows = (await readDirectory(ctx.db)).apps.filter((row) => row.id === id);
  const app = await openOrBlank(ctx, found(rows, "app"));
  const realmOf = (): Promise<string | undefined> =>
    app
      .getProvider(ctx)
      .then(({ realm }) => realm)
      .catch(() => undefined);
  const before = {
    realm: await realmOf(),
    addresses: addressesIn(app.settings),
    hasSecret: app.secret !== "",
  };
  Object.assign(app, plain);
  app.clientId = client_id ?? app.clientId;
  if (settings) app.settings = mergeSettings(settings, splitSettings(app.settings).secret);
  if (sites) app.sites = await findSites(ctx, sites);
  await check(ctx, app);
  const statements = await app.statements(ctx, id);
  if (before.realm !== (await realmOf()) || before.addresses !== addressesIn(app.settings)) {
    // Or whoever may edit an app could have its secret and its tokens sent to a server of theirs.
    if (before.hasSecret && changes.secret === undefined)
      throw new AuthError("required", { param: "secret", message: SERVER_CHANGE });
    statements.push(deleteAppTokens(id));
  }
  await recordAction(
    admin,
    "app_changed",
    id,
    `${app.name}: ${Object.keys(changes).join(", ")}`,
    statements,
  );
  return describeApp(ctx, app);
}

/** By its row, so that an app whose secret no longer opens can go too. */
export async function deleteApp(admin: Admin, id: string): Promise<void> {
  const { db } = admin.ctx;
  const { name } = found(await findRows(db, socialApps, { id }), "app");
  await recordAction(admin, "app_removed", id, name, [removeRow(socialApps, id)]);
}
