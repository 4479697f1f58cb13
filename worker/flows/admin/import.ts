import * as v from "valibot";
import type { ImportAppCheck, ImportMatches, ImportSurvey } from "../../admin-wire.ts";
import type { AuthContext } from "../../context.ts";
import { AuthError, toAuthError } from "../../errors.ts";
import { mandatoryText, optionalText } from "../../models/field-rules.ts";
import { ownOrigin } from "../../models/site.ts";
import { SocialAccount } from "../../models/social-account.ts";
import { SocialApp, servedApps } from "../../models/social-app.ts";
import { appKeyOf, SocialToken } from "../../models/social-token.ts";
import { NAME_MAX_LENGTH } from "../../models/user.ts";
import { USERNAME_MAX_LENGTH } from "../../models/usernames.ts";
import { definitionOf, explainUnknownProvider } from "../../providers/catalogue.ts";
import { forgetDirectory } from "../../storage/directory.ts";
import {
  insertRows,
  releaseRecords,
  selectImportMatches,
  selectUsedProviders,
} from "../../storage/import.ts";
import {
  emailAddresses,
  importedRecords,
  sites,
  socialAccounts,
  socialAppSites,
  socialApps,
  socialTokens,
  users,
} from "../../storage/tables.ts";
import { emailAddress, jsonObject, requiredText } from "../../support/validation.ts";
import { callbackPath } from "../start-login.ts";
import { appInput, listApps } from "./apps.ts";
import { type Admin, recordAction } from "./audit.ts";

/** The Worker's half of `portico import`: it says what is stored, and inserts. The CLI decides. */

const text = v.string();
const flag = v.boolean();
const time = v.pipe(
  v.number(),
  v.transform((seconds) => new Date(Math.round(seconds * 1000))),
  v.date(),
);
const list = <Item extends v.GenericSchema>(item: Item) => v.optional(v.array(item), []);
const record = { id: mandatoryText(191), fingerprint: requiredText };
const identity = { provider: text, uid: text };
const app = v.omit(appInput, ["sites"]);

export const importSurvey = v.strictObject({ apps: list(app), providers: list(text) });

export const importLookup = v.strictObject({
  ids: list(text),
  fingerprints: list(text),
  usernames: list(text),
  emails: list(text),
  /** Each is a provider and a uid. */
  identities: list(v.array(text)),
});

const person = v.strictObject({
  ...record,
  parts: list(text),
  user: v.optional(
    v.strictObject({
      username: optionalText(USERNAME_MAX_LENGTH),
      email: v.union([v.literal(""), emailAddress]),
      first_name: optionalText(NAME_MAX_LENGTH),
      last_name: optionalText(NAME_MAX_LENGTH),
      is_active: flag,
      is_staff: flag,
      date_joined: time,
      last_login: v.nullable(time),
    }),
  ),
  addresses: list(v.strictObject({ email: emailAddress, verified: flag, primary: flag })),
  accounts: list(
    v.strictObject({
      ...identity,
      id: record.id,
      extra_data: jsonObject,
      date_joined: time,
      last_login: time,
    }),
  ),
  tokens: list(
    v.strictObject({
      ...identity,
      account_id: text,
      app_key: v.nullable(text),
      token: text,
      token_secret: text,
      expires_at: v.nullable(time),
    }),
  ),
});

const domain = v.pipe(
  mandatoryText(100),
  v.check((host) => !host.includes("*") && URL.parse(`https://${host}`)?.host === host),
);

export const importInput = v.strictObject({
  sites: list(v.strictObject({ ...record, domain, name: mandatoryText(50) })),
  apps: list(v.strictObject({ ...app.entries, ...record })),
  app_sites: list(v.strictObject({ app_id: text, site_id: text })),
  people: list(person),
});

function toApp(input: v.InferOutput<typeof app>): SocialApp {
  return new SocialApp({ ...input, providerId: input.provider_id, clientId: input.client_id });
}

async function checkApp(ctx: AuthContext, app: SocialApp): Promise<ImportAppCheck> {
  const check: ImportAppCheck = { realm: null, callback_url: null, problem: null };
  try {
    const provider = await app.getProvider(ctx);
    check.callback_url = (await ownOrigin(ctx)) + callbackPath(ctx, provider);
    check.realm = provider.realm;
    // Reading them checks them.
    void provider.settings;
  } catch (error) {
    check.problem = toAuthError(error).message;
  }
  return check;
}

export async function surveyForImport(
  admin: Admin,
  { apps, providers }: v.InferOutput<typeof importSurvey>,
): Promise<ImportSurvey> {
  const { ctx } = admin;
  const { config, db } = ctx;
  const listed = await listApps(admin);
  const check = (app: v.InferOutput<typeof appInput>) => checkApp(ctx, toApp(app));
  const used = await db.run(selectUsedProviders(providers));
  return {
    origins: [await ownOrigin(ctx), ...config.allowedOrigins],
    login_by_code: config.loginByCode,
    store_tokens: config.storeTokens,
    uid_max_length: config.uidMaxLength,
    apps: await Promise.all(apps.map(check)),
    providers: providers.map((id) => ({
      problem: definitionOf(id, config.providers) ? null : explainUnknownProvider(id),
      has_accounts: used.some(({ name }) => name === id),
    })),
    served: await Promise.all(
      listed.map(async (app) => ({ ...app, realm: (await check(app)).realm })),
    ),
  };
}

export async function lookUpForImport(
  { ctx: { db } }: Admin,
  wanted: v.InferOutput<typeof importLookup>,
): Promise<ImportMatches> {
  const [records, users, usernames, verified, unverified, accounts] = await db.idempotentBatch(
    selectImportMatches(wanted),
  );
  return {
    records,
    users,
    usernames: usernames.map(({ username }) => username),
    addresses: [...verified, ...unverified],
    accounts,
  };
}

/** Plain inserts in one transaction, so whatever has been taken since the lookup fails the batch. */
export async function importRows(
  admin: Admin,
  input: v.InferOutput<typeof importInput>,
): Promise<void> {
  const { ctx } = admin;
  const { people } = input;
  forgetDirectory();
  const served = await servedApps(ctx);

  const newUsers = people.flatMap(({ id, user }) =>
    user
      ? {
          id,
          username: user.username || null,
          email: user.email,
          firstName: user.first_name,
          lastName: user.last_name,
          isActive: user.is_active,
          isStaff: user.is_staff,
          dateJoined: user.date_joined,
          lastLogin: user.last_login,
        }
      : [],
  );
  const addresses = people.flatMap(({ id: userId, addresses }) =>
    addresses.map((address) => ({ ...address, id: crypto.randomUUID(), userId })),
  );
  const accounts = people.flatMap(({ id: userId, accounts }) =>
    accounts.map((account) => ({
      ...new SocialAccount({ ...account, extraData: account.extra_data }).toRow(ctx, userId),
      id: account.id,
      dateJoined: account.date_joined,
      lastLogin: account.last_login,
    })),
  );
  const tokens = await Promise.all(
    people
      .flatMap(({ tokens }) => tokens)
      .map(async ({ account_id, app_key, token, token_secret, expires_at, ...identity }) => {
        const app = served.find((app) => appKeyOf(app) === app_key);
        if (app_key && !app) throw new AuthError("conflict", { param: "app_key" });
        const fields = { app, token, tokenSecret: token_secret, expiresAt: expires_at };
        return { ...(await new SocialToken(fields).toRow(ctx, identity)), accountId: account_id };
      }),
  );
  const apps = await Promise.all(input.apps.map((app) => toApp(app).toRow(ctx, app.id)));
  const links = input.app_sites.map(({ app_id, site_id }) => ({ appId: app_id, siteId: site_id }));
  const records = [...input.sites, ...input.apps, ...people].map((each) => ({
    parts: [],
    ...each,
  }));

  const statements = [
    ...releaseRecords(people.filter(({ user }) => !user)),
    ...insertRows(importedRecords, records),
    ...insertRows(sites, input.sites),
    ...insertRows(socialApps, apps),
    ...insertRows(socialAppSites, links),
    ...insertRows(users, newUsers),
    ...insertRows(emailAddresses, addresses),
    ...insertRows(socialAccounts, accounts),
    ...insertRows(socialTokens, tokens),
  ];
  const added = Object.entries({
    sites: input.sites,
    apps,
    users: newUsers,
    addresses,
    accounts,
    tokens,
  });
  const detail = added.map(([kind, { length }]) => `${kind}=${length}`).join(", ");
  await recordAction(admin, "imported", "", detail, statements);
}
