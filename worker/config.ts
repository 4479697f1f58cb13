import * as v from "valibot";
import { messages as english } from "../ui/messages/en/worker.ts";
import { PALETTE } from "../ui/palette.ts";
import { misconfigured } from "./errors.ts";
import { type Extension, isExtension } from "./extension.ts";
import type { AuthOptions, Events, Hooks, LogEntry, Mailer } from "./options.ts";
import { definitionOf, explainUnknownProvider } from "./providers/catalogue.ts";
import { definitionSchema } from "./providers/definition.ts";
import { Keyring } from "./storage/keyring.ts";
import { isJsonObject } from "./support/json.ts";
import { isOriginPattern, isOwnPattern } from "./support/origin-patterns.ts";
import { parseSecureUrl, withoutTrailingSlash } from "./support/urls.ts";
import { describeIssue, jsonObject } from "./support/validation.ts";
import type { JsonObject } from "./wire.ts";

const DAY = 24 * 60 * 60;
const SECRET_ADVICE =
  "must have at least 32 characters. Make one with `openssl rand -base64 32` " +
  "and store it with `wrangler secret put AUTH_SECRET`";

const flag = (fallback: boolean) => v.optional(v.boolean(), fallback);
const count = v.pipe(v.number(), v.integer("must be a whole number"), v.minValue(1));
const text = v.pipe(v.string(), v.nonEmpty("must not be empty"));
const callback = <Type>() =>
  v.optional(v.custom<Type>((value) => typeof value === "function", "must be a function"));

/** A misspelt hook would otherwise be a check that silently never runs. */
const callbacks = <Type>(names: (keyof Type & string)[]) =>
  v.pipe(
    v.optional(v.strictObject(Object.fromEntries(names.map((name) => [name, callback()]))), {}),
    v.transform((functions) => functions as Type),
  );

const secureUrl = (advice: string, isAcceptable: (url: URL) => boolean = () => true) =>
  v.pipe(
    v.string(),
    v.check((value) => {
      const url = parseSecureUrl(value);
      return url !== null && isAcceptable(url);
    }, `${advice} (http only on localhost)`),
    v.transform((value) => new URL(value)),
  );

const origin = v.pipe(
  secureUrl(
    'must be an exact origin, such as "https://app.example.com"',
    (url) => url.href === `${url.origin}/` && !url.host.includes("*"),
  ),
  v.transform((url) => url.origin),
);

const path = v.optional(
  v.pipe(v.string(), v.regex(/^(\/[\w.~-]+)*$/, 'must be a path, such as "/accounts"')),
);

const rateLimit = (limit: number, seconds: number) =>
  v.optional(v.strictObject({ limit: count, seconds: count }), { limit, seconds });

const rateLimits = v.strictObject({
  starts: rateLimit(60, 60),
  codes: rateLimit(60, 60),
  mail: rateLimit(20, 60),
  mailPerAddress: rateLimit(20, 3600),
});

const fieldBasics = { label: v.optional(v.string()), required: v.optional(v.boolean()) };
const booleanField = v.strictObject({ ...fieldBasics, type: v.literal("boolean") });
const choiceField = v.strictObject({
  ...fieldBasics,
  type: v.literal("choice"),
  choices: v.array(text),
});
const textField = v.strictObject({
  ...fieldBasics,
  type: v.literal("text", 'must be "text", "boolean" or "choice"'),
  maxLength: v.optional(count),
});
const signupField = v.lazy((field) => {
  const type = isJsonObject(field) && field.type;
  if (type === "boolean") return booleanField;
  return type === "choice" ? choiceField : textField;
});
const signupFieldName = v.pipe(
  v.string(),
  v.regex(/^(?!(email|username)$)[a-z]\w*$/i, "must be a plain name other than email and username"),
);

const app = v.strictObject({
  provider: text,
  providerId: v.optional(v.string()),
  name: v.optional(v.string()),
  clientId: text,
  secret: v.optional(v.string()),
  key: v.optional(v.string()),
  // Through JSON, which drops a key whose variable is not set.
  settings: v.optional(
    v.pipe(
      jsonObject,
      v.transform((settings): JsonObject => JSON.parse(JSON.stringify(settings))),
    ),
  ),
});

const keyOf = (table: object) => v.picklist(Object.keys(table), "is not known");
const messages = v.record(keyOf(english), v.string());
/** Colours go into a style sheet as they are. */
const color = v.pipe(v.string(), v.regex(/^#([\da-f]{3}){1,2}$/i, "must be a hex colour"));

const ui = v.strictObject({
  logoUrl: v.optional(secureUrl("must be an https URL")),
  homeUrl: v.optional(secureUrl("must be an https URL")),
  colors: v.optional(
    v.record(
      keyOf(PALETTE),
      v.pipe(
        v.unknown(),
        v.transform((value) => (Array.isArray(value) ? value : [value, value])),
        v.tupleWithRest([color, color], color),
        v.transform(([light, dark]) => [light, dark] as const),
      ),
    ),
  ),
  languages: v.optional(v.array(v.strictObject({ code: text, messages }))),
  messages: v.optional(v.record(text, messages), {}),
});

const secret = v.pipe(v.string(SECRET_ADVICE), v.minLength(32, SECRET_ADVICE));

const optionsSchema = v.strictObject({
  baseUrl: v.optional(
    secureUrl(
      'must be the Worker\'s URL, such as "https://auth.example.com"',
      (url) => !url.search && !url.hash,
    ),
  ),
  secret: v.pipe(
    v.optional(v.unknown(), ""),
    v.transform((value) => {
      const [newest, ...older] = [value].flat();
      return [newest, ...older].map((each) => each ?? "");
    }),
    v.tupleWithRest([secret], secret),
  ),
  allowedOrigins: v.optional(
    v.array(v.lazy((input) => (isOriginPattern(String(input)) ? v.string() : origin))),
    [],
  ),
  apps: v.optional(v.array(app), []),
  providers: v.optional(v.record(v.string(), definitionSchema), {}),
  mail: callback<Mailer>(),
  appName: v.optional(text),
  hostedPages: flag(true),
  ui: v.optional(ui, {}),
  signupOpen: flag(true),
  autoSignup: flag(true),
  emailRequired: flag(true),
  emailVerification: v.optional(v.picklist(["mandatory", "optional", "none"])),
  emailAuthentication: flag(false),
  emailAuthenticationAutoConnect: flag(false),
  loginByCode: flag(false),
  emailNotifications: flag(true),
  signupFields: v.optional(v.record(signupFieldName, signupField), {}),
  storeTokens: flag(true),
  uidMaxLength: v.optional(count, 191),
  // Browsers keep a cookie for 400 days at most.
  sessionMaxAge: v.optional(v.pipe(count, v.maxValue(400 * DAY)), 30 * DAY),
  sessionIdleTimeout: v.optional(count, 14 * DAY),
  reauthenticationMaxAge: v.optional(count, 300),
  accessTokens: v.optional(
    v.strictObject({
      audience: v.optional(text),
      maxAge: v.optional(v.pipe(count, v.maxValue(3600)), 300),
    }),
    {},
  ),
  rateLimits: v.pipe(
    v.optional(v.unknown(), true),
    v.transform((value) => (value === true ? {} : value || null)),
    v.nullable(rateLimits),
  ),
  hooks: callbacks<Hooks>([
    "preSocialLogin",
    "populateUser",
    "isOpenForSignup",
    "isAutoSignupAllowed",
    "validateDisconnect",
    "validateDeletion",
    "accessTokenClaims",
    "onAuthenticationError",
  ]),
  events: callbacks<Events>([
    "preSocialLogin",
    "userSignedUp",
    "socialAccountAdded",
    "socialAccountUpdated",
    "socialAccountRemoved",
    "emailConfirmed",
    "userLoggedIn",
    "userLoggedOut",
    "userDeleted",
  ]),
  extensions: v.optional(
    v.array(v.custom<Extension>(isExtension, "must be an extension, such as passkeys({ … })")),
    [],
  ),
  adminToken: v.optional(
    v.pipe(
      v.string(),
      v.check((token) => token === "" || token.length >= 32, "must have at least 32 characters"),
    ),
    "",
  ),
  log: callback<(entry: LogEntry) => void>(),
  errorUrl: v.optional(secureUrl("must be an https URL")),
  paths: v.optional(v.strictObject({ api: path, accounts: path, oidc: path })),
  bindings: v.optional(
    v.strictObject({
      database: v.optional(text, "DB"),
      kv: v.optional(text, "KV"),
      rateLimiter: v.optional(text, "RATE_LIMITER"),
    }),
    {},
  ),
});

export type Config = ReturnType<typeof resolveConfig>;

/** Checks the options and fills in their defaults. An error names the option and the fix. */
export function resolveConfig<Env>(options: AuthOptions<Env>) {
  const result = v.safeParse(optionsSchema, options, { abortEarly: true, message: "" });
  if (!result.success) {
    throw misconfigured(`In the options of createAuth, ${describeIssue(result.issues[0])}.`);
  }
  const { secret, ...config } = result.output;

  const emailVerification = config.emailVerification ?? (config.mail ? "mandatory" : "none");
  if (emailVerification !== "none" && !config.mail) {
    throw misconfigured(`emailVerification: "${emailVerification}" needs the \`mail\` option.`);
  }
  if (config.loginByCode && !config.mail) {
    throw misconfigured("loginByCode needs the `mail` option.");
  }
  const offered = config.ui.languages?.map(({ code }) => code) ?? ["en"];
  const unused = Object.keys(config.ui.messages).find((code) => !offered.includes(code));
  if (unused) throw misconfigured(`ui.messages.${unused} needs that language in ui.languages.`);
  const providers = new Map(
    [...config.extensions, config].flatMap((source) => Object.entries(source.providers ?? {})),
  );
  for (const { provider } of config.apps) {
    if (!definitionOf(provider, providers)) throw misconfigured(explainUnknownProvider(provider));
  }
  for (const pattern of config.allowedOrigins.filter(isOriginPattern)) {
    if (!isOwnPattern(pattern, config.allowedOrigins, config.baseUrl)) {
      throw misconfigured(
        `In allowedOrigins, ${pattern} may match other people's sites. ` +
          "Narrow it, or also list the exact origin of the host that it is below.",
      );
    }
  }
  for (const extension of config.extensions) extension.check?.(config);

  return {
    ...config,
    emailVerification,
    providers,
    canVerify: emailVerification !== "none" || config.loginByCode,
    hasPasskeys: config.extensions.some(({ name }) => name === "passkeys"),
    keyring: new Keyring(secret),
    ...layoutOf(options),
    deploymentKey: JSON.stringify([config.baseUrl, config.bindings.database, secret[0]]),
  };
}

export type Layout = ReturnType<typeof layoutOf>;

/** Needs no valid options, so that a fault in them leaves the operator's own routes working. */
export function layoutOf({ baseUrl, paths }: Pick<AuthOptions, "baseUrl" | "paths">) {
  const { api = "/_allauth", accounts = "/accounts", oidc = "/oidc" } = paths ?? {};
  return {
    basePath: withoutTrailingSlash(URL.parse(baseUrl ?? "")?.pathname ?? ""),
    paths: { api, accounts, oidc },
  };
}
