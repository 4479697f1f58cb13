import { Hono } from "hono";
import { beforeEach, describe, expect, test } from "vitest";
import { createAuth, Site, SocialApp, User } from "../../../worker/index.ts";
import { passSeconds } from "../../support/clock.ts";
import { deploy } from "../../support/deployment.ts";
import { ada, noEmail } from "../../support/people.ts";
import { execute } from "../../support/rows.ts";
import { APP, AUTH, CLIENTS, locationOf, readReply } from "../../support/visitor.ts";
import {
  arrive,
  deactivateEveryone,
  FOREIGN,
  failureOf,
  MINUTE,
  send,
  watchConsole,
} from "./helpers.ts";

/** The operator's own Hono app, with Portico mounted in it. */
function mounted(options = {}) {
  const deployment = deploy(options);
  const { auth } = deployment;
  deployment.auth = new Hono()
    .route("/", auth)
    .get("/accounts/settings", (c) => c.text("The operator's page"))
    .all("/whoami", async (c) => {
      const session = await auth.getSession(c.req.raw, c.env);
      return c.json(session && { ...session, isUser: session.user instanceof User });
    })
    .all("/private", auth.requireUser, (c) =>
      c.json({ email: c.var.user.email, methods: c.var.session.methods }),
    );
  return deployment;
}

function visit(visitor, path, method = "GET", headers = {}) {
  const token = visitor.token && { "X-Session-Token": visitor.token };
  return visitor.fetch(path, { method, headers: { ...token, ...headers } });
}
const whoami = async (visitor, ...rest) => (await visit(visitor, "/whoami", ...rest)).json();

describe.each(CLIENTS)("the operator's routes, for the %s client", (client) => {
  test("learn who is signed in", async () => {
    const visitor = await arrive(mounted(), ada, client);
    expect(await whoami(visitor)).toMatchObject({
      isUser: true,
      user: { email: ada.email },
      isEmailVerified: true,
    });
    expect(await (await visit(visitor, "/private", "POST", { Origin: APP })).json()).toMatchObject({
      email: ada.email,
      methods: [{ provider: "acme" }],
    });
  });

  test("see no one in an anonymous, pending or deactivated caller", async () => {
    const deployment = mounted();
    const deactivated = await arrive(deployment, ada, client);
    await deactivateEveryone();
    const pending = await arrive(deployment, noEmail, client);
    for (const visitor of [deployment.visitor(client), pending, deactivated]) {
      expect(await whoami(visitor)).toBeNull();
      expect(await readReply(await visit(visitor, "/private"))).toMatchObject({
        status: 401,
        meta: { is_authenticated: false },
      });
    }
  });
});

describe("mounted in a Hono app", () => {
  beforeEach(() => {
    watchConsole();
  });

  test.each([
    ["POST", { Origin: FOREIGN }],
    ["DELETE", { Origin: "null" }],
    ["POST", { "Sec-Fetch-Site": "cross-site" }],
    ["POST", { "Sec-Fetch-Site": "same-site", Origin: "https://blog.example.com" }],
    ["GET", { Upgrade: "websocket", Origin: FOREIGN }],
  ])("a foreign page cannot ride on the cookie: %s with %j", async (method, headers) => {
    const visitor = await arrive(mounted(), ada, "browser");
    expect(await whoami(visitor, method, headers)).toBeNull();
    expect((await visit(visitor, "/private", method, headers)).status).toBe(403);
  });

  test("a link from another site arrives signed in", async () => {
    const visitor = await arrive(mounted(), ada, "browser");
    const response = await visit(visitor, "/private", "GET", { "Sec-Fetch-Site": "cross-site" });
    expect(response.status).toBe(200);
  });

  test("a database outage is not mistaken for being signed out", async () => {
    const deployment = mounted();
    const visitor = await arrive(deployment, ada);
    deployment.database.fault = () => "before";
    expect((await visit(visitor, "/private")).status).toBe(503);
  });

  test.each([{}, { secret: "short" }])("other routes are left alone, with %j", async (options) => {
    const deployment = mounted(options);
    const response = await send(deployment, "/accounts/settings", { headers: { Origin: APP } });
    expect(await response.text()).toBe("The operator's page");
    expect([...response.headers.keys()]).toEqual(["content-type"]);
    expect((await send(deployment, "/nothing")).status).toBe(404);
  });
});

describe("paths and bindings", () => {
  test.each([
    [{ paths: { api: "/api", accounts: "/sso" } }, "/api", "/sso/oidc/acme/login/callback/"],
    [{ paths: { oidc: "" } }, "/_allauth", "/accounts/acme/login/callback/"],
    [{ baseUrl: `${AUTH}/id/` }, "/id/_allauth", "/id/accounts/oidc/acme/login/callback/"],
  ])("%j moves the routes", async (options, api, callbackPath) => {
    const deployment = deploy(options);
    const visitor = deployment.visitor();
    const fetch = visitor.fetch.bind(visitor);
    visitor.fetch = (url, init) => fetch(String(url).replace("/_allauth", api), init);
    const callback = await visitor.consent(ada);
    expect(callback.origin + callback.pathname).toBe(AUTH + callbackPath);
    expect((await visitor.finish(await visitor.land(callback))).status).toBe(200);
    const { status } = await send(deployment, "/_allauth/app/v1/config");
    expect(status).toBe(api === "/_allauth" ? 200 : 404);
  });

  test("bindings can have other names, and options can come from env", async () => {
    const deployment = deploy();
    const { database, kv, options } = deployment;
    deployment.env = { USERS: database, LOGINS: kv, KEY: options.secret };
    deployment.auth = createAuth((env) => ({
      ...options,
      secret: env.KEY,
      bindings: { database: "USERS", kv: "LOGINS" },
    }));
    expect((await deployment.visitor().signIn(ada)).status).toBe(200);
  });

  test("a login works without an execution context", async () => {
    const deployment = deploy();
    deployment.fetch = async (request) => deployment.auth.fetch(request, deployment.env);
    expect((await deployment.visitor().signIn(ada)).status).toBe(200);
    expect(deployment.kv.writes).toHaveLength(1);
  });
});

describe("sites", () => {
  const SHOP = "https://shop.example";
  const BLOG = "https://blog.example";

  /** `acme` is in the options. `other` is stored, for the shop if there are sites. */
  async function withStoredApp(domains = ["shop.example", "blog.example"], options = {}) {
    const deployment = deploy(({ acme }) => ({ apps: [acme.app()], ...options }));
    const ctx = await deployment.context();
    const sites = domains.map((domain) => new Site({ domain }));
    for (const site of sites) await site.save(ctx);
    await new SocialApp({ ...deployment.other.app(), sites: sites.slice(0, 1) }).save(ctx);
    return deployment;
  }

  async function providersAt(deployment, host, headers = {}) {
    const response = await send(deployment, `${host}/_allauth/app/v1/config`, { headers });
    return (await response.json()).data.socialaccount.providers.map(({ id }) => id);
  }

  test("with none, a stored app is served beside those of the options", async () => {
    const deployment = await withStoredApp([]);
    expect(await providersAt(deployment, AUTH)).toEqual(["acme", "other"]);
    expect((await deployment.visitor().signIn(ada, { provider: "other" })).status).toBe(200);
  });

  test("a stored app is listed for the calling page's site, else the request's host", async () => {
    const deployment = await withStoredApp();
    expect(await providersAt(deployment, AUTH, { Origin: SHOP })).toEqual(["acme", "other"]);
    expect(await providersAt(deployment, SHOP)).toEqual(["acme", "other"]);
    expect(await providersAt(deployment, SHOP, { Origin: BLOG })).toEqual(["acme"]);
    expect(await providersAt(deployment, AUTH, { Origin: APP })).toEqual(["acme"]);
    expect(await providersAt(deployment, AUTH)).toEqual(["acme"]);
  });

  test("the return URL decides a login's site, ahead of Origin", async () => {
    const visitor = (await withStoredApp()).visitor();
    const atBlog = await visitor.start({ provider: "other", callback_url: BLOG }, { Origin: SHOP });
    expect(await failureOf(atBlog)).toBe("unknown_provider");
    const atShop = await visitor.signIn(ada, { provider: "other", callback_url: SHOP });
    expect(atShop.status).toBe(200);
  });

  test("a site's https origin is allowed, until another isolate deletes it", async () => {
    const deployment = await withStoredApp();
    const visitor = deployment.visitor();
    const allows = async (Origin) => {
      const { headers } = await visitor.api("GET", "/config", undefined, { Origin });
      const { status } = await visitor.start({ callback_url: Origin });
      return [headers.get("Access-Control-Allow-Origin") === Origin, status === 302];
    };
    expect(await allows(BLOG)).toEqual([true, true]);
    expect(await allows("http://blog.example")).toEqual([false, false]);
    await execute("delete from sites where domain = 'blog.example'");
    passSeconds(MINUTE);
    expect(await allows(BLOG)).toEqual([false, false]);
  });

  test("without baseUrl, URLs are built from the host only when it is a site", async () => {
    const deployment = await withStoredApp(undefined, { baseUrl: undefined });
    const startAt = (host) =>
      send(deployment, `${host}/_allauth/app/v1/auth/provider/redirect`, {
        method: "POST",
        body: new URLSearchParams({
          provider: "acme",
          callback_url: APP,
          code_challenge: "c".repeat(43),
        }),
      });
    expect(locationOf(await startAt(SHOP)).searchParams.get("redirect_uri")).toBe(
      `${SHOP}/accounts/oidc/acme/login/callback/`,
    );
    expect((await readReply(await startAt(FOREIGN))).errors).toMatchObject([
      { code: "misconfigured", message: expect.stringContaining("baseUrl") },
    ]);
  });
});

test("a refusal by requireUser goes to the log option", async () => {
  const deployment = deploy();
  const visitor = await arrive(deployment, ada, "browser");
  deployment.auth = new Hono().post("/private", deployment.auth.requireUser, (c) => c.text("In"));
  await visitor.fetch("/private", { method: "POST", headers: { Origin: FOREIGN } });
  expect(deployment.logs.at(-1)).toMatchObject({ event: "request_failed", code: "csrf_failed" });
});

test("the operator's middleware can still clone a request whose body Portico has read", async () => {
  const deployment = deploy();
  const clones = [];
  deployment.auth = new Hono()
    .use(async (c, next) => {
      await next();
      clones.push(c.req.raw.clone().method);
    })
    .route("/", deployment.auth);
  expect((await deployment.visitor().signIn(ada)).status).toBe(200);
  expect(clones).toContain("POST");
});
