import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { ADMIN_ROUTES } from "../../../worker/http/admin/routes.ts";
import { SocialApp } from "../../../worker/index.ts";
import { SECRET } from "../../support/deployment.ts";
import { ada, bram, unverified } from "../../support/people.ts";
import { everyRow, execute, rows } from "../../support/rows.ts";
import { AUTH } from "../../support/visitor.ts";
import { arrive, send } from "../login/helpers.ts";
import { ADMIN_TOKEN, administer } from "./helpers.ts";

const acmeInput = ({ acme }) => ({
  provider: "openid_connect",
  provider_id: "acme",
  client_id: acme.clientId,
  secret: acme.clientSecret,
  settings: { server_url: acme.issuer },
});

test.each(ADMIN_ROUTES)(
  "$method $path refuses everyone but the token's holder",
  async ({ method, path }) => {
    const { deployment } = administer();
    const [staff, browser] = [
      await arrive(deployment, ada),
      await arrive(deployment, ada, "browser"),
    ];
    await execute("update users set is_staff = 1");
    const before = await everyRow();
    const url = `/_allauth/admin/v1${path.replace(/:\w+/g, before.users[0].id)}`;
    const attempts = [
      {},
      { "X-Session-Token": staff.token },
      ...["", staff.token, SECRET, `${ADMIN_TOKEN}x`].map((token) => ({
        Authorization: `Bearer ${token}`,
      })),
    ];
    for (const headers of attempts)
      expect((await browser.fetch(url, { method, headers })).status).toBe(403);

    for (const adminToken of [undefined, ""]) {
      deployment.redeploy({ adminToken });
      for (const Authorization of ["Bearer ", "Bearer undefined", `Bearer ${ADMIN_TOKEN}`]) {
        expect((await send(deployment, url, { method, headers: { Authorization } })).status).toBe(
          404,
        );
      }
    }
    expect(await everyRow()).toEqual(before);
  },
);

test("a short admin token is a configuration error", async () => {
  expect(
    (await administer({ adminToken: "short" }).admin("GET", "/apps")).errors[0].message,
  ).toMatch(/adminToken.*32/);
});

test("the log comes newest first, and an entry made between pages repeats none", async () => {
  const { deployment, admin } = administer({ apps: [] });
  const { id } = (await admin("POST", "/apps", acmeInput(deployment))).data;
  const rename = (name) => admin("PATCH", `/apps/${id}`, { name });
  const actionsOf = ({ items }) => items.map(({ action }) => action);
  await rename("One");
  await rename("Two");
  const first = (await admin("GET", "/log?limit=2")).data;
  await rename("Three");
  const second = (await admin("GET", `/log?limit=2&after=${first.next}`)).data;
  expect(actionsOf(first)).toEqual(["app_changed", "app_changed"]);
  expect(actionsOf(second)).toEqual(["app_added"]);
  expect(second.next).toBeNull();
});

describe("apps", () => {
  test("one that is added signs people in, and stops when it is removed", async () => {
    const { deployment, admin } = administer({ apps: [] });
    const { data } = await admin("POST", "/apps", acmeInput(deployment));
    expect(data).toMatchObject({
      name: "acme",
      has_secret: true,
      callback_url: `${AUTH}/accounts/oidc/acme/login/callback/`,
    });
    await admin("PATCH", `/apps/${data.id}`, { name: "Acme Inc" });
    expect((await deployment.visitor().signIn(ada)).status).toBe(200);
    await admin("DELETE", `/apps/${data.id}`);
    await expect(deployment.visitor().signIn(ada)).rejects.toThrow("unknown_provider");
    expect((await admin("DELETE", `/apps/${data.id}`)).status).toBe(404);
    expect((await admin("GET", "/log")).data.items).toMatchObject(
      ["app_removed", "app_changed", "app_added"].map((action) => ({
        action,
        actor: "admin token",
        target_id: data.id,
      })),
    );
  });

  test("secrets and private keys are sealed, never shown, and kept by an edit", async () => {
    const { deployment, admin } = administer({ apps: [] });
    const input = acmeInput(deployment);
    const keys = { certificate_key: "hush-1", advanced: { private_key: "hush-2", strict: true } };
    const replies = [
      await admin("POST", "/apps", {
        ...input,
        secret: "hush-3",
        key: "hush-4",
        settings: { ...input.settings, ...keys },
      }),
    ];
    const { id, settings } = replies[0].data;
    replies.push(await admin("PATCH", `/apps/${id}`, { settings }), await admin("GET", "/apps"));
    expect(JSON.stringify([replies, await everyRow(), deployment.logs])).not.toContain("hush");

    await deployment.redeploy({ secret: [`${SECRET}-next`, SECRET] });
    expect((await admin("POST", "/reseal")).data).toEqual({
      resealed: 3,
      damaged: 0,
      finished: true,
    });
    const stored = async () =>
      (await SocialApp.find(await deployment.redeploy({ secret: `${SECRET}-next` }).context()))[0];
    expect([(await stored()).secret, (await stored()).settings]).toEqual([
      "hush-3",
      { ...input.settings, ...keys },
    ]);
    await admin("PATCH", `/apps/${id}`, { settings: { ...settings, certificate_key: null } });
    expect((await stored()).settings).not.toHaveProperty("certificate_key");
  });

  test.each([
    [{ provider: "gogle" }, "unknown_provider", "provider"],
    [{ settings: {} }, "invalid", "settings"],
    [{ settings: { server_url: "http://plain.example" } }, "invalid", "settings"],
    [{ settings: { server_url: "https://acme.example", scope: 7 } }, "invalid", "settings"],
    [{ sites: ["nowhere.example"] }, "invalid_choice", "sites"],
    [{ name: "n".repeat(41) }, "too_long", "name"],
    [{ clientId: "misspelt" }, "invalid", "clientId"],
    [{ provider_id: "other" }, "already_exists", "provider_id"],
  ])("%j is refused", async (change, code, param) => {
    const { deployment, admin } = administer(({ other }) => ({ apps: [other.app()] }));
    expect(
      (await admin("POST", "/apps", { ...acmeInput(deployment), ...change })).errors,
    ).toMatchObject([{ code, param }]);
    expect(await rows("social_apps")).toEqual([]);
  });

  test("the name that accounts are stored under cannot change", async () => {
    const { deployment, admin } = administer({ apps: [] });
    const { id } = (await admin("POST", "/apps", acmeInput(deployment))).data;
    expect((await admin("PATCH", `/apps/${id}`, { provider_id: "new" })).status).toBe(400);
  });
});

test("the first site inherits the stored apps, and later ones do not", async () => {
  const { deployment, admin } = administer({ apps: [], allowedOrigins: [] });
  await admin("POST", "/apps", acmeInput(deployment));
  await admin("POST", "/sites", { domain: "App.Example.com" });
  const { id } = (await admin("POST", "/sites", { domain: "shop.example.com" })).data;
  expect((await admin("GET", "/apps")).data).toMatchObject([{ sites: ["app.example.com"] }]);
  expect((await deployment.visitor().signIn(ada)).status).toBe(200);

  expect((await admin("POST", "/sites", { domain: "shop.example.com" })).code).toBe(
    "already_exists",
  );
  expect((await admin("PATCH", `/sites/${id}`, { name: "Shop" })).data.name).toBe("Shop");
  await admin("DELETE", `/sites/${id}`);
  expect((await admin("GET", "/sites")).data).toHaveLength(1);
});

describe("users", () => {
  test("are found by id, identity, or the start of a username or address, in pages", async () => {
    const { deployment, admin } = administer({ emailVerification: "none" });
    for (const person of [ada, bram, unverified]) await arrive(deployment, person);
    const find = async (query) => (await admin("GET", `/users?${new URLSearchParams(query)}`)).data;
    const emails = async (q) => (await find({ q })).items.map(({ email }) => email);
    const first = await find({ limit: 2 });
    expect(first.items.map(({ email }) => email)).toEqual([unverified.email, bram.email]);
    expect(await find({ limit: 2, after: first.next })).toMatchObject({
      items: [{ email: ada.email }],
      next: null,
    });

    for (const q of ["BR", " Bram@Example.com", "acme:bram-2", first.items[1].id])
      expect(await emails(q)).toEqual([bram.email]);
    expect(await emails("uma@")).toEqual([unverified.email]);
    for (const q of ["%", "_", "' or 1=1 --"]) expect(await emails(q)).toEqual([]);
    expect((await admin("GET", "/users?limit=101")).status).toBe(400);
  });

  test("can be signed out, deactivated, made staff and deleted", async () => {
    const { deployment, admin } = administer();
    const [one, two] = [await arrive(deployment, ada), await arrive(deployment, ada)];
    const path = `/users/${(await rows("users"))[0].id}`;
    const statuses = async () =>
      [(await one.session()).status, (await two.session()).status].sort();
    const { data } = await admin("GET", path);
    expect(data).toMatchObject({
      accounts: [{ uid: ada.sub }],
      email_addresses: [{ verified: true }],
    });

    await admin("DELETE", `${path}/sessions/${data.sessions[0].id}`);
    expect(await statuses()).toEqual([200, 410]);
    await admin("DELETE", `${path}/sessions`);
    expect(await statuses()).toEqual([410, 410]);
    expect((await admin("PATCH", path, { is_active: false, is_staff: true })).data).toMatchObject({
      is_staff: true,
    });
    expect((await one.signIn(ada)).code).toBe("account_inactive");

    await admin("DELETE", path);
    expect((await admin("GET", path)).status).toBe(404);
    expect(deployment.network.requestsTo("/revoke")).toHaveLength(1);
    expect(JSON.stringify(await rows("admin_actions"))).not.toContain(ada.email);
  });
});

describe("the checks", () => {
  const troubles = async (admin, body = {}) =>
    Object.fromEntries(
      (await admin("POST", "/checks", body)).data
        .filter(({ status }) => status !== "ok")
        .map(({ name, status, message }) => [name, `${status}: ${message}`]),
    );

  test("pass on a sound deployment, and can send a message", async () => {
    const { deployment, admin } = administer();
    deployment.env.RATE_LIMITER = env.RATE_LIMITER;
    expect(await troubles(admin, { mail_to: ada.email })).toEqual({});
    expect(deployment.mailbox).toMatchObject([{ to: ada.email }]);
  });

  test("name each fault", async () => {
    const { deployment, admin } = administer({
      allowedOrigins: [],
      mail: undefined,
      secret: [`${SECRET}-next`, SECRET],
    });
    deployment.kv.refusesWrites = true;
    deployment.other.metadata = { issuer: "https://elsewhere.example" };
    expect(await troubles(admin)).toEqual({
      bindings: expect.stringMatching(/^failure.*KV/),
      secret: expect.stringMatching(/^warning.*reseal/),
      origins: expect.stringMatching(/^warning.*allowedOrigins/),
      mail: expect.stringMatching(/^warning.*`mail`/),
      "app other": expect.stringMatching(/^failure.*settings.server_url/),
    });
  });

  test("notice one missing column", async () => {
    await execute("alter table passkeys rename column counter to renamed");
    const found = await troubles(administer().admin).finally(() =>
      execute("alter table passkeys rename column renamed to counter"),
    );
    expect(found.migrations).toMatch(/^failure.*migrations apply/);
  });
});

test("an action and its entry in the log stand or fall together", async () => {
  const { deployment, admin } = administer();
  await arrive(deployment, ada);
  const { database } = deployment;
  database.fault = (trip) =>
    database.trips[trip].some(({ sql }) => sql.startsWith("insert into admin_actions"))
      ? "before"
      : undefined;
  const before = await everyRow();
  expect((await admin("PATCH", `/users/${before.users[0].id}`, { is_staff: true })).status).toBe(
    503,
  );
  expect((await admin("POST", "/sites", { domain: "app.example.com" })).status).toBe(503);
  expect(await everyRow()).toEqual(before);
});

test("an app's secret and tokens do not follow it to another server", async () => {
  const { deployment, admin } = administer({ apps: [] });
  const path = `/apps/${(await admin("POST", "/apps", acmeInput(deployment))).data.id}`;
  await arrive(deployment, ada);
  const settings = { server_url: deployment.other.issuer };
  expect((await admin("PATCH", path, { settings })).errors).toMatchObject([
    { code: "required", param: "secret" },
  ]);
  expect((await admin("PATCH", path, { settings, secret: "new" })).status).toBe(200);
  expect(await rows("social_tokens")).toEqual([]);
});

test("an app whose secret no longer opens is listed, and takes a new one", async () => {
  const { deployment, admin } = administer({ apps: [] });
  const { id } = (await admin("POST", "/apps", acmeInput(deployment))).data;
  deployment.redeploy({ secret: `${SECRET}-replaced` });
  expect((await admin("GET", "/apps")).data).toMatchObject([{ id, has_secret: false }]);
  await admin("PATCH", `/apps/${id}`, { secret: deployment.acme.clientSecret });
  expect((await deployment.visitor().signIn(ada)).status).toBe(200);
});

test.each([
  ["microsoft", {}, { login_url: "https://elsewhere.example" }, 400],
  ["github", {}, { api_url: "https://elsewhere.example" }, 400],
  ["shopify", { shop: "one" }, { shop: "elsewhere.example/?" }, 400],
  ["github", {}, { scope: "read:org", hidden: true }, 200],
])(
  "without its secret, %s going from %j to %j gives %i",
  async (provider, settings, changed, status) => {
    const { admin } = administer();
    const { id } = (
      await admin("POST", "/apps", { provider, client_id: "id", secret: "hush", settings })
    ).data;
    expect((await admin("PATCH", `/apps/${id}`, { settings: changed })).status).toBe(status);
  },
);
