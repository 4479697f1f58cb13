import { sql } from "drizzle-orm";
import {
  check,
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { ErrorCode, JsonObject, SignupFieldValue, WireMethod } from "../wire.ts";
import type * as schema from "./schema.ts";
import type { RowOf } from "./table.ts";
import type * as tables from "./tables.ts";
import type { CodePurpose, Prompt, SignupAnswers } from "./tables.ts";

// What drizzle-kit generates the migrations from. The Worker never imports it: it reads and writes
// through tables.ts, which says what each column is for.
//
// Length limits are checked by the models. In the schema, changing one would mean rebuilding the
// table, and on D1 that deletes the rows of its children.

const flag = (name: string) => integer(name, { mode: "boolean" }).notNull();
const time = (name: string) => integer(name, { mode: "timestamp_ms" });
const json = <Value>(name: string) => text(name, { mode: "json" }).$type<Value>();
const userReference = () => text("user_id").references(() => users.id, { onDelete: "cascade" });

export const users = sqliteTable(
  "users",
  {
    id: text("id").primaryKey(),
    username: text("username"),
    email: text("email").notNull().default(""),
    firstName: text("first_name").notNull().default(""),
    lastName: text("last_name").notNull().default(""),
    phone: text("phone"),
    phoneVerified: flag("phone_verified").default(false),
    isActive: flag("is_active").default(true),
    isStaff: flag("is_staff").default(false),
    fields: json<Record<string, SignupFieldValue>>("fields").notNull().default({}),
    dateJoined: time("date_joined").notNull(),
    lastLogin: time("last_login"),
  },
  (table) => [
    uniqueIndex("users_username").on(sql`lower(${table.username})`),
    index("users_email").on(table.email),
  ],
);

export const emailAddresses = sqliteTable(
  "email_addresses",
  {
    id: text("id").primaryKey(),
    userId: userReference().notNull(),
    email: text("email").notNull(),
    verified: flag("verified").default(false),
    primary: flag("primary").default(false),
  },
  (table) => [
    uniqueIndex("email_addresses_user_email").on(table.userId, table.email),
    // Partial, so that an unverified address reserves nothing.
    uniqueIndex("email_addresses_verified").on(table.email).where(sql`"verified" = 1`),
    uniqueIndex("email_addresses_primary").on(table.userId).where(sql`"primary" = 1`),
  ],
);

export const sites = sqliteTable("sites", {
  id: text("id").primaryKey(),
  domain: text("domain").notNull().unique("sites_domain"),
  name: text("name").notNull(),
});

export const socialApps = sqliteTable("social_apps", {
  id: text("id").primaryKey(),
  provider: text("provider").notNull(),
  providerId: text("provider_id").notNull().default(""),
  name: text("name").notNull(),
  clientId: text("client_id").notNull(),
  secret: text("secret").notNull().default(""),
  key: text("key").notNull().default(""),
  settings: json<JsonObject>("settings").notNull().default({}),
  secretSettings: text("secret_settings").notNull().default(""),
});

export const socialAppSites = sqliteTable(
  "social_app_sites",
  {
    appId: text("app_id")
      .notNull()
      .references(() => socialApps.id, { onDelete: "cascade" }),
    siteId: text("site_id")
      .notNull()
      .references(() => sites.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ columns: [table.appId, table.siteId] }),
    index("social_app_sites_site").on(table.siteId),
  ],
);

export const socialAccounts = sqliteTable(
  "social_accounts",
  {
    id: text("id").primaryKey(),
    userId: userReference().notNull(),
    provider: text("provider").notNull(),
    uid: text("uid").notNull(),
    extraData: json<JsonObject>("extra_data").notNull().default({}),
    dateJoined: time("date_joined").notNull(),
    lastLogin: time("last_login").notNull(),
  },
  (table) => [
    uniqueIndex("social_accounts_identity").on(table.provider, table.uid),
    index("social_accounts_user").on(table.userId),
  ],
);

export const socialTokens = sqliteTable(
  "social_tokens",
  {
    id: text("id").primaryKey(),
    accountId: text("account_id")
      .notNull()
      .references(() => socialAccounts.id, { onDelete: "cascade" }),
    appId: text("app_id").references(() => socialApps.id, { onDelete: "set null" }),
    appKey: text("app_key").notNull(),
    token: text("token").notNull(),
    tokenSecret: text("token_secret").notNull().default(""),
    expiresAt: time("expires_at"),
    scopes: json<string[]>("scopes").notNull().default([]),
    leasedBy: text("leased_by"),
    leaseExpiresAt: time("lease_expires_at"),
  },
  (table) => [
    uniqueIndex("social_tokens_account_app").on(table.accountId, table.appKey),
    index("social_tokens_app").on(table.appId),
  ],
);

export const sessions = sqliteTable(
  "sessions",
  {
    id: text("id").primaryKey(),
    tokenHash: text("token_hash").notNull().unique("sessions_token"),
    userId: userReference().notNull(),
    methods: json<WireMethod[]>("methods").notNull(),
    ip: text("ip").notNull(),
    userAgent: text("user_agent").notNull(),
    createdAt: time("created_at").notNull(),
    lastSeenAt: time("last_seen_at").notNull(),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [
    index("sessions_user").on(table.userId),
    index("sessions_expiry").on(table.expiresAt),
  ],
);

export const passkeys = sqliteTable(
  "passkeys",
  {
    id: text("id").primaryKey(),
    userId: userReference().notNull(),
    name: text("name").notNull(),
    credentialId: text("credential_id").notNull().unique("passkeys_credential"),
    publicKey: text("public_key").notNull(),
    userHandle: text("user_handle").notNull(),
    counter: integer("counter").notNull(),
    transports: json<string[]>("transports").notNull(),
    createdAt: time("created_at").notNull(),
    lastUsedAt: time("last_used_at"),
  },
  (table) => [index("passkeys_user").on(table.userId)],
);

export const loginAttempts = sqliteTable(
  "login_attempts",
  {
    id: text("id").primaryKey(),
    claimedBy: text("claimed_by").notNull(),
    claimedAt: time("claimed_at").notNull(),
    callbackHash: text("callback_hash"),
    userId: text("user_id"),
    methods: json<WireMethod[]>("methods"),
    pendingId: text("pending_id"),
    sealedLogin: text("sealed_login"),
    error: text("error").$type<ErrorCode>(),
    handoffHash: text("handoff_hash"),
    handoffChallenge: text("handoff_challenge"),
    handoffExpiresAt: time("handoff_expires_at"),
    exchangedBy: text("exchanged_by"),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [
    uniqueIndex("login_attempts_handoff")
      .on(table.handoffHash)
      .where(sql`"handoff_hash" is not null`),
    index("login_attempts_user").on(table.userId).where(sql`"handoff_hash" is not null`),
    index("login_attempts_expiry").on(table.expiresAt),
  ],
);

export const pendingLogins = sqliteTable(
  "pending_logins",
  {
    id: text("id").primaryKey(),
    tokenHash: text("token_hash").unique("pending_logins_token"),
    userId: userReference(),
    prompt: json<Prompt>("prompt"),
    answers: json<SignupAnswers>("answers").notNull(),
    spare: text("spare"),
    linkEmail: text("link_email"),
    heldBy: text("held_by"),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [
    index("pending_logins_user").on(table.userId),
    index("pending_logins_holder").on(table.heldBy).where(sql`"held_by" is not null`),
    index("pending_logins_expiry").on(table.expiresAt),
  ],
);

export const verifications = sqliteTable(
  "verifications",
  {
    id: text("id").primaryKey(),
    pendingId: text("pending_id")
      .unique("verifications_pending")
      .references(() => pendingLogins.id, { onDelete: "cascade" }),
    userId: userReference(),
    purpose: text("purpose").$type<CodePurpose>().notNull(),
    email: text("email").notNull(),
    codeHash: text("code_hash").notNull(),
    codeExpiresAt: time("code_expires_at").notNull(),
    sent: flag("sent"),
    guessesLeft: integer("guesses_left").notNull(),
    resendsLeft: integer("resends_left").notNull(),
    changesLeft: integer("changes_left").notNull(),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [
    uniqueIndex("verifications_user").on(table.userId, table.purpose),
    index("verifications_expiry").on(table.expiresAt),
  ],
);

export const adminActions = sqliteTable(
  "admin_actions",
  {
    id: text("id").primaryKey(),
    at: time("at").notNull(),
    actorId: text("actor_id"),
    actor: text("actor").notNull(),
    action: text("action").notNull(),
    targetId: text("target_id").notNull(),
    detail: text("detail").notNull(),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [index("admin_actions_expiry").on(table.expiresAt)],
);

export const importedRecords = sqliteTable("imported_records", {
  id: text("id").primaryKey(),
  fingerprint: text("fingerprint").notNull().unique("imported_records_fingerprint"),
  parts: json<string[]>("parts").notNull(),
});

export const allowances = sqliteTable(
  "allowances",
  {
    id: text("id").primaryKey(),
    remaining: integer("remaining").notNull(),
    expiresAt: time("expires_at").notNull(),
  },
  (table) => [
    check("allowance_left", sql`"remaining" >= 0`),
    index("allowances_expiry").on(table.expiresAt),
  ],
);

export const preconditions = sqliteTable(
  "preconditions",
  { holds: integer("holds").notNull() },
  () => [check("precondition_holds", sql`"holds" = 1`)],
);

type Same<Left, Right> = [Left, Right] extends [Right, Left] ? true : false;
type Name = Exclude<keyof typeof schema, "preconditions">;
type AllTrue<Checks extends Record<Name, true>> = Checks;

/** Does not compile while a table here differs from its twin in tables.ts. */
export type Agreement = AllTrue<{
  [Each in Name]: Same<(typeof schema)[Each]["$inferSelect"], RowOf<(typeof tables)[Each]>>;
}>;
