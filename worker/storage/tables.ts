import type {
  ErrorCode,
  JsonObject,
  SignupFieldValue,
  WireMethod,
  WireSignupPrompt,
} from "../wire.ts";
import type { Stored } from "./sql.ts";
import { type Codec, type RowOf, Table } from "./table.ts";

/** What each column holds. Keys, indexes and constraints are in schema.ts. */

const plain = <Value extends Stored>(): Codec<Value> => ({
  encode: (value) => value,
  decode: (stored) => stored as Value,
});
const json = <Value>(): Codec<Value> => ({
  encode: (value) => JSON.stringify(value),
  decode: (stored) => JSON.parse(stored as string),
});
const orNull = <Value>(codec: Codec<Value>): Codec<Value | null> => codec;

const text = plain<string>();
const integer = plain<number>();
const flag: Codec<boolean> = {
  encode: (value) => (value ? 1 : 0),
  decode: (stored) => stored === 1,
};
const time: Codec<Date> = {
  encode: (value) => value.getTime(),
  decode: (stored) => new Date(stored as number),
};

export interface SignupAnswers {
  username?: string;
  fields?: Record<string, SignupFieldValue>;
}

export type Prompt = Pick<WireSignupPrompt, "user" | "account" | "email">;
export type CodePurpose = "verify_email" | "login" | "reauthenticate";

export const users = new Table("users", {
  id: text,
  username: orNull(text),
  email: text,
  firstName: text,
  lastName: text,
  phone: orNull(text),
  phoneVerified: flag,
  isActive: flag,
  isStaff: flag,
  fields: json<Record<string, SignupFieldValue>>(),
  dateJoined: time,
  lastLogin: orNull(time),
});

export const emailAddresses = new Table("email_addresses", {
  id: text,
  userId: text,
  email: text,
  verified: flag,
  primary: flag,
});

export const sites = new Table("sites", {
  id: text,
  domain: text,
  name: text,
});

export const socialApps = new Table("social_apps", {
  id: text,
  provider: text,
  providerId: text,
  name: text,
  clientId: text,
  /** Sealed, as is `key`. */
  secret: text,
  key: text,
  settings: json<JsonObject>(),
  /** The private keys among the settings, as sealed JSON. */
  secretSettings: text,
});

export const socialAppSites = new Table("social_app_sites", {
  appId: text,
  siteId: text,
});

export const socialAccounts = new Table("social_accounts", {
  id: text,
  userId: text,
  provider: text,
  uid: text,
  extraData: json<JsonObject>(),
  dateJoined: time,
  lastLogin: time,
});

export const socialTokens = new Table("social_tokens", {
  id: text,
  accountId: text,
  appId: orNull(text),
  /** Names the app also where `app_id` is null: one from the options, or one since deleted. */
  appKey: text,
  /** Sealed, as is `token_secret`. */
  token: text,
  tokenSecret: text,
  expiresAt: orNull(time),
  scopes: json<string[]>(),
  /** Who is refreshing this token. The lease lapses by itself, should its holder crash. */
  leasedBy: orNull(text),
  leaseExpiresAt: orNull(time),
});

export const sessions = new Table("sessions", {
  id: text,
  tokenHash: text,
  userId: text,
  methods: json<WireMethod[]>(),
  ip: text,
  userAgent: text,
  createdAt: time,
  /** Coarse, so that a check seldom writes. */
  lastSeenAt: time,
  expiresAt: time,
});

export const passkeys = new Table("passkeys", {
  id: text,
  userId: text,
  name: text,
  /** Base64url, as are the next two. */
  credentialId: text,
  publicKey: text,
  userHandle: text,
  counter: integer,
  transports: json<string[]>(),
  createdAt: time,
  lastUsedAt: orNull(time),
});

/**
 * A row means that a state, a posted token or a challenge is spent. For a state it also keeps the
 * outcome, for the exchange and for a repeated callback.
 */
export const loginAttempts = new Table("login_attempts", {
  id: text,
  /** Random per request, so a request that retries its claim recognises it. */
  claimedBy: text,
  claimedAt: time,
  /** Of what the provider sent: only the very same callback counts as a repeat. */
  callbackHash: orNull(text),
  userId: orNull(text),
  methods: orNull(json<WireMethod[]>()),
  pendingId: orNull(text),
  /** An identity that waits for the exchange to say whose session it is for. */
  sealedLogin: orNull(text),
  error: orNull(plain<ErrorCode>()),
  handoffHash: orNull(text),
  handoffChallenge: orNull(text),
  handoffExpiresAt: orNull(time),
  exchangedBy: orNull(text),
  expiresAt: time,
});

export const pendingLogins = new Table("pending_logins", {
  /** Also the KV key of the serialized login. */
  id: text,
  /** Null until the hand-off is exchanged. */
  tokenHash: orNull(text),
  /** Set when an existing user, not a new one, has yet to verify an address. */
  userId: orNull(text),
  /** Null for a login by code, which has no identity from a provider. */
  prompt: orNull(json<Prompt>()),
  answers: json<SignupAnswers>(),
  /** The sealed login itself, only when KV refused it. */
  spare: orNull(text),
  /** An address that this person has proven, and that has an account. */
  linkEmail: orNull(text),
  /** While they sign in to that account, the hash of their latest credential. */
  heldBy: orNull(text),
  expiresAt: time,
});

/** A mailed code and its counters. It belongs to a pending login or to a user. */
export const verifications = new Table("verifications", {
  id: text,
  pendingId: orNull(text),
  userId: orNull(text),
  purpose: plain<CodePurpose>(),
  email: text,
  codeHash: text,
  codeExpiresAt: time,
  sent: flag,
  guessesLeft: integer,
  resendsLeft: integer,
  changesLeft: integer,
  expiresAt: time,
});

/** No references, since an entry outlives its actor and its target. */
export const adminActions = new Table("admin_actions", {
  id: text,
  at: time,
  actorId: orNull(text),
  actor: text,
  action: text,
  targetId: text,
  detail: text,
  expiresAt: time,
});

/** What an import has brought. No references: an entry keeps a deleted row from being brought back. */
export const importedRecords = new Table("imported_records", {
  /** Of the user, site or app. */
  id: text,
  /** A hash that recognises it in a dump. */
  fingerprint: text,
  /** Hashes of a user's addresses, accounts and tokens. */
  parts: json<string[]>(),
});

/** Taking from an empty allowance breaks the constraint, which rolls the whole batch back. */
export const allowances = new Table("allowances", {
  id: text,
  remaining: integer,
  expiresAt: time,
});

export type UserRow = RowOf<typeof users>;
export type EmailAddressRow = RowOf<typeof emailAddresses>;
export type SiteRow = RowOf<typeof sites>;
export type SocialAppRow = RowOf<typeof socialApps>;
export type SocialAccountRow = RowOf<typeof socialAccounts>;
export type SocialTokenRow = RowOf<typeof socialTokens>;
export type SessionRow = RowOf<typeof sessions>;
export type PasskeyRow = RowOf<typeof passkeys>;
export type LoginAttemptRow = RowOf<typeof loginAttempts>;
export type PendingLoginRow = RowOf<typeof pendingLogins>;
export type VerificationRow = RowOf<typeof verifications>;
