import { env } from "cloudflare:workers";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { Site, sendEmailMailer } from "../../../worker/index.ts";
import main from "../../../worker/main.ts";
import { deploy, SECRET } from "../../support/deployment.ts";
import { ada, unverified } from "../../support/people.ts";
import { APP, AUTH, readReply } from "../../support/visitor.ts";
import { arrive, awaitingCode, send, TYPED, watchConsole } from "./helpers.ts";

// A fault in the options is logged to the console, and so is all that the deployed Worker logs.
let lines: string[];
beforeEach(() => {
  lines = watchConsole();
});

async function complaintOf(deployment) {
  const reply = await readReply(await send(deployment, "/_allauth/app/v1/config"));
  expect(reply).toMatchObject({ status: 500, code: "misconfigured" });
  return reply.errors[0].message;
}

describe("a fault in the set-up names its fix", () => {
  test.each([
    [{ DB: undefined }, /\[\[d1_databases\]\].*"DB".*wrangler\.toml/],
    [{ KV: undefined }, /\[\[kv_namespaces\]\].*"KV".*wrangler\.toml/],
    [{ DB: "a variable" }, /\[\[d1_databases\]\]/],
  ])("the bindings %o", async (bindings, fix) => {
    const deployment = deploy();
    Object.assign(deployment.env, bindings);
    expect(await complaintOf(deployment)).toMatch(fix);
  });

  test("an unapplied migration, in the API, on a page and in the clean-up", async () => {
    const fix = "wrangler d1 migrations apply";
    const deployment = deploy();
    deployment.env.DB = env.BLANK_DB;
    expect(await complaintOf(deployment)).toContain(fix);
    const page = await deployment.visitor().start({}, { Accept: "text/html" });
    expect(await page.text()).toContain(fix);
    await expect(deployment.auth.scheduled({}, deployment.env)).rejects.toThrow(fix);
  });

  test.each([undefined, "", "s".repeat(31), [SECRET, "s".repeat(31)]].map((each) => [each]))(
    "the secret %j, without quoting it",
    async (secret) => {
      const message = await complaintOf(deploy({ secret }));
      expect(message).toMatch(/32 characters.*wrangler secret put/);
      expect(JSON.stringify([message, lines])).not.toMatch(/s{31}|for-tests/);
    },
  );

  test.each([
    [{ baseUrl: "auth.example.com" }, /baseUrl must be/],
    [{ baseUrl: "http://auth.example.com" }, /baseUrl.*localhost/],
    [{ allowedOrigins: ["*"] }, /allowedOrigins\.0.*exact origin/],
    [{ allowedOrigins: ["https://*.example.com"] }, /allowedOrigins.*exact origin/],
    [{ allowedOrigins: [APP, `${APP}/path`] }, /allowedOrigins\.1.*exact origin/],
    [{ emailVerification: "always" }, /emailVerification.*"mandatory"/],
    [{ emailVerification: "mandatory", mail: undefined }, /needs the `mail` option/],
    [{ autoSignUp: false }, /autoSignUp is not known/],
    [{ signupOpen: "false" }, /signupOpen must be boolean/],
    [{ hooks: { preSocialLogIn() {} } }, /hooks\.preSocialLogIn is not known/],
    [{ apps: [{ provider: "gogle", clientId: "id" }] }, /gogle/],
    [{ apps: [{ provider: "oauth2" }] }, /apps\.0\.clientId is missing/],
    [{ signupFields: { email: { type: "text" } } }, /signupFields\.email/],
    [{ signupFields: { age: { type: "number" } } }, /age\.type must be "text", "boolean" or/],
    [{ signupFields: { plan: { type: "choice" } } }, /plan\.choices is missing/],
    [{ rateLimits: { starts: { limit: 0, seconds: 1 } } }, /rateLimits\.starts\.limit/],
    [{ bindings: { database: "USERS" } }, /binding = "USERS"/],
  ])("the option %o", async (options, fix) => {
    expect(await complaintOf(deploy(options))).toMatch(fix);
  });

  test.each([
    [{ server_url: "" }, "settings.server_url"],
    [{ server_url: "http://acme.example" }, "https"],
    [{ verified_email: "true" }, "verified_email"],
  ])("an app's settings %j, and the other apps keep working", async (settings, fix) => {
    const deployment = deploy(({ acme, other }) => ({ apps: [acme.app(settings), other.app()] }));
    const visitor = deployment.visitor();
    expect((await readReply(await visitor.start())).errors[0].message).toContain(fix);
    expect((await visitor.api("GET", "/config")).status).toBe(200);
    expect((await visitor.signIn(ada, { provider: "other" })).status).toBe(200);
  });
});

describe("mail", () => {
  test("keeps the app's name as text, and out of other headers", async () => {
    const deployment = deploy({ appName: '<img src="x"> & Co\r\nBcc: x@foreign.example' });
    await arrive(deployment, { ...unverified, name: "<script>alert(1)</script>" });
    const [{ subject, text, html }] = deployment.mailbox;
    expect(subject).not.toMatch(/[\r\n]/);
    expect(text).toContain('<img src="x"> & Co');
    expect(html).toContain("&lt;img src=&quot;x&quot;&gt; &amp; Co");
    expect(html).not.toMatch(/<img|<script/);
  });

  test("is named after the calling site, else the Worker's host", async () => {
    const deployment = deploy();
    await awaitingCode(deployment);
    await new Site({ domain: "app.example.com", name: "The Shop" }).save(
      await deployment.context(),
    );
    await awaitingCode(deployment);
    await arrive(deployment, unverified);
    expect(deployment.mailbox.map(({ subject }) => subject.split(" for ")[1])).toEqual([
      "auth.example.com",
      "The Shop",
      "The Shop",
    ]);
  });

  test("is accepted by the local send_email binding", async () => {
    const binding = { send: vi.fn((message) => env.EMAIL.send(message)) };
    const from = { name: "The Shop", email: "hello@example.com" };
    await awaitingCode(deploy({ mail: sendEmailMailer(binding, { from }) }));
    expect(binding.send).toHaveBeenCalledExactlyOnceWith({
      from,
      to: TYPED,
      subject: expect.any(String),
      text: expect.any(String),
      html: expect.stringContaining("<html"),
    });
    expect(binding.send).toHaveResolved();
  });
});

describe("the Worker that wrangler.toml deploys", () => {
  function deployMain(variables = {}) {
    const deployment = deploy();
    deployment.auth = main;
    deployment.env = {
      ...env,
      EMAIL: { send: async (message) => deployment.mailbox.push(message) },
      AUTH_SECRET: SECRET,
      AUTH_APPS: JSON.stringify([deployment.acme.app()]),
      BASE_URL: AUTH,
      ALLOWED_ORIGINS: `https://shop.example, ${APP}`,
      ...variables,
    };
    return deployment;
  }

  test("signs people in from its variables, with no mail until MAIL_FROM is set", async () => {
    const deployment = deployMain();
    expect((await deployment.visitor().signIn(unverified)).status).toBe(200);
    expect(deployment.mailbox).toEqual([]);
  });

  test("verifies addresses once MAIL_FROM is set, across a change of secret", async () => {
    const deployment = deployMain({ MAIL_FROM: "hello@example.com" });
    const visitor = await awaitingCode(deployment);
    expect(deployment.mailbox).toMatchObject([{ from: "hello@example.com", to: TYPED }]);
    deployment.env = {
      ...deployment.env,
      AUTH_SECRET: "n".repeat(32),
      AUTH_SECRET_PREVIOUS: SECRET,
    };
    expect((await visitor.verify(TYPED)).status).toBe(200);
  });

  test("has a scheduled handler", async () => {
    await main.scheduled({}, deployMain().env);
    expect(JSON.parse(lines.at(-1))).toMatchObject({ event: "cleanup" });
  });

  test.each([
    [{ AUTH_SECRET: undefined }, /wrangler secret put AUTH_SECRET/],
    [{ AUTH_APPS: '[{"secret":"hidden' }, /^(?!.*hidden).*wrangler secret put AUTH_APPS/],
    [{ MAIL_FROM: "hello@example.com", EMAIL: undefined }, /\[\[send_email\]\]/],
  ])("names the fix for %o", async (variables, fix) => {
    expect(await complaintOf(deployMain(variables))).toMatch(fix);
  });
});

test("an empty list of secrets names the fix", async () => {
  const { errors } = await readReply(await send(deploy({ secret: [] }), "/_allauth/app/v1/config"));
  expect(errors[0].message).toMatch(/32 characters.*wrangler secret put/);
});

test("an allowed origin can read what is wrong with the options", async () => {
  const deployment = deploy({ secret: "short" });
  const allowed = async (Origin) =>
    (await send(deployment, "/_allauth/app/v1/config", { headers: { Origin } })).headers.get(
      "Access-Control-Allow-Origin",
    );
  expect([
    await allowed("https://app.example.com"),
    await allowed("https://foreign.example"),
  ]).toEqual(["https://app.example.com", null]);
});
