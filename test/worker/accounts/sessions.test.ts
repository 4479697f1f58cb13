import { createLocalJWKSet, jwtVerify } from "jose";
import { describe, expect, test } from "vitest";
import { User } from "../../../worker/index.ts";
import { passSeconds } from "../../support/clock.ts";
import { deploy, SECRET } from "../../support/deployment.ts";
import { ada, bram, unverified } from "../../support/people.ts";
import { rows } from "../../support/rows.ts";
import { AUTH, CLIENTS } from "../../support/visitor.ts";
import {
  arrive,
  copyOf,
  deactivateEveryone,
  filledTables,
  HOUR,
  send,
  times,
} from "../login/helpers.ts";
import { adaElsewhere, disconnect, notices, withTwoAccounts } from "./helpers.ts";

const DAY = 24 * HOUR;
const isIn = async (visitor) => (await visitor.session()).status === 200;
const revoke = (visitor, body) => visitor.api("DELETE", "/auth/sessions", body);

describe.each(CLIENTS)("sessions, on the %s client", (client) => {
  test("are listed, and ended one by one or all others at once", async () => {
    const deployment = deploy();
    const phone = deployment.visitor();
    phone.headers = { "User-Agent": "Phone", "CF-Connecting-IP": "192.0.2.7" };
    await phone.signIn(ada);
    const [tablet, stranger] = [await arrive(deployment, ada), await arrive(deployment, bram)];
    const visitor = await arrive(deployment, ada, client);

    const { data } = await visitor.api("GET", "/auth/sessions");
    expect(data.map(({ is_current }) => is_current).sort()).toEqual([false, false, true]);
    const listed = data.find(({ user_agent }) => user_agent === "Phone");
    expect(listed).toMatchObject({ ip: "192.0.2.7", created_at: expect.any(Number) });

    await revoke(stranger, { sessions: [listed.id] });
    expect(await isIn(phone)).toBe(true);
    expect((await revoke(visitor, { sessions: [listed.id] })).data).toHaveLength(2);
    expect([await isIn(phone), await isIn(tablet)]).toEqual([false, true]);
    const copied = copyOf(visitor);
    expect((await visitor.api("DELETE", "/auth/sessions/others")).status).toBe(200);
    expect(await isIn(copied)).toBe(false);
    const [own] = (await visitor.api("GET", "/auth/sessions")).data;
    expect([await isIn(tablet), await isIn(stranger)]).toEqual([false, true]);
    expect((await revoke(visitor, {})).status).toBe(400);
    expect((await revoke(visitor, { sessions: [own.id] })).status).toBe(401);
    expect(await isIn(visitor)).toBe(false);
  });
});

test("a session ends when it is idle, and at its maximum age however busy", async () => {
  const deployment = deploy();
  const [idle, busy] = [await arrive(deployment, ada), await arrive(deployment, ada)];
  passSeconds(13 * DAY);
  expect(await isIn(busy)).toBe(true);
  passSeconds(13 * DAY);
  expect([await isIn(idle), await isIn(busy)]).toEqual([false, true]);
  expect((await busy.api("GET", "/auth/sessions")).data).toHaveLength(1);
  passSeconds(4 * DAY);
  expect(await isIn(busy)).toBe(false);
});

test("checks write once an hour at most", async () => {
  const deployment = deploy();
  const visitor = await arrive(deployment, ada);
  deployment.database.trips = [];
  for (let minute = 0; minute < 100; minute++) {
    passSeconds(60);
    await visitor.session();
  }
  expect(
    deployment.database.trips.flat().filter(({ sql }) => !sql.startsWith("select")),
  ).toHaveLength(1);
});

test("reactivating a user does not revive their sessions", async () => {
  const deployment = deploy();
  const visitor = await arrive(deployment, ada);
  const ctx = await deployment.context();
  const [user] = await User.find(ctx);
  await Object.assign(user, { isActive: false }).save(ctx);
  await Object.assign(user, { isActive: true }).save(ctx);
  expect(await isIn(visitor)).toBe(false);
});

test("an export holds the person's own data, and no token", async () => {
  const deployment = deploy();
  await arrive(deployment, bram);
  const { data } = await (await withTwoAccounts(deployment)).api("GET", "/account/export");
  expect(data).toMatchObject({
    user: { email: ada.email, first_name: "Ada" },
    email_addresses: [{ email: ada.email }],
    accounts: [{ provider: "acme", extra_data: { userinfo: ada } }, { provider: "other" }],
    passkeys: [],
    sessions: [{ is_current: true }],
  });
  expect(JSON.stringify(data)).not.toMatch(/access-|refresh-|ps_|token_hash|bram/);
});

test.each(CLIENTS)(
  "deleting an account leaves no row, and revokes its grants (%s)",
  async (client) => {
    const deleted = [];
    const deployment = deploy({ events: { userDeleted: (_ctx, { id }) => deleted.push(id) } });
    const visitor = await withTwoAccounts(deployment, client);
    const [{ id }] = await rows("users");
    expect((await visitor.api("DELETE", "/account")).status).toBe(401);
    expect(await filledTables()).toEqual([]);
    expect(deployment.acme.refreshTokens.size + deployment.other.refreshTokens.size).toBe(0);
    expect(deleted).toEqual([id]);
    expect(notices(deployment).at(-1).text).toMatch(/deleted/);
  },
);

test("a hook can refuse a deletion", async () => {
  const visitor = await arrive(deploy({ hooks: { validateDeletion: () => false } }), ada);
  expect((await visitor.api("DELETE", "/account")).status).toBe(403);
  expect(await isIn(visitor)).toBe(true);
});

describe("a signed access token", () => {
  const issue = async (visitor) =>
    (await visitor.api("POST", "/auth/access-token")).data?.access_token;
  const keysOf = async (deployment) => (await send(deployment, "/.well-known/jwks.json")).json();
  const verify = async (deployment, token, audience = AUTH) =>
    (
      await jwtVerify(token, createLocalJWKSet(await keysOf(deployment)), {
        issuer: AUTH,
        audience,
        typ: "at+jwt",
      })
    ).payload;

  test.each(CLIENTS)(
    "verifies against the published keys, for five minutes (%s)",
    async (client) => {
      const deployment = deploy();
      const token = await issue(await arrive(deployment, ada, client));
      const [{ id, user_id }] = await rows("sessions");
      expect(await verify(deployment, token)).toMatchObject({
        sub: user_id,
        sid: id,
        email: ada.email,
      });
      expect(JSON.stringify(await keysOf(deployment))).not.toContain('"d"');
      passSeconds(301);
      await expect(verify(deployment, token)).rejects.toMatchObject({ code: "ERR_JWT_EXPIRED" });
    },
  );

  test("takes the operator's audience and claims, and no unverified address", async () => {
    const deployment = deploy({
      emailVerification: "none",
      sessionMaxAge: 30,
      accessTokens: { audience: "orders" },
      hooks: { accessTokenClaims: () => ({ role: "buyer", sub: "admin" }) },
    });
    const payload = await verify(
      deployment,
      await issue(await arrive(deployment, unverified)),
      "orders",
    );
    expect(payload).toMatchObject({ role: "buyer", sub: (await rows("users"))[0].id });
    expect(payload).not.toHaveProperty("email");
    expect(payload.exp - payload.iat).toBeLessThanOrEqual(31);
  });

  test.each([
    ["`toJSON` would replace its claims", { toJSON: () => ({ role: "buyer" }) }],
    ["`nbf` is not a number", { nbf: Number.NaN }],
    ["`nbf` never comes", { nbf: Number.POSITIVE_INFINITY }],
  ])("is not issued when a hook's %s", async (_, claims) => {
    const accessTokenClaims = () => claims;
    const visitor = await arrive(deploy({ hooks: { accessTokenClaims } }), ada);
    expect((await visitor.api("POST", "/auth/access-token")).code).toBe("internal_error");
  });

  test("is no session, and is not issued to a pending login or a deactivated user", async () => {
    const deployment = deploy();
    const visitor = await arrive(deployment, ada);
    expect(await isIn(Object.assign(deployment.visitor(), { token: await issue(visitor) }))).toBe(
      false,
    );
    expect(await issue(await arrive(deployment, unverified))).toBeUndefined();
    await deactivateEveryone();
    expect(await issue(visitor)).toBeUndefined();
  });

  test("has the same key in every isolate, and outlives a rotation", async () => {
    const deployment = deploy();
    const sets = await Promise.all(times(20, () => keysOf(deployment.redeploy())));
    expect(new Set(sets.map((keys) => JSON.stringify(keys))).size).toBe(1);
    const visitor = await arrive(deployment, ada);
    const old = await issue(visitor);
    const newSecret = "the-next-secret-which-has-32-characters";
    deployment.redeploy({ secret: [newSecret, SECRET] });
    expect(await verify(deployment, old)).toHaveProperty("sub");
    const fresh = await issue(visitor);
    deployment.redeploy({ secret: newSecret });
    expect(await verify(deployment, fresh)).toHaveProperty("sub");
    await expect(verify(deployment, old)).rejects.toMatchObject({
      code: "ERR_JWKS_NO_MATCHING_KEY",
    });
  });
});

test.each([
  ["other sessions are ended", (owner) => owner.api("DELETE", "/auth/sessions/others")],
  ["its identity is disconnected", (owner) => disconnect(owner, "other", "quill")],
])("a hand-off that was held back opens nothing once %s", async (_name, revoke) => {
  const deployment = deploy();
  const owner = await withTwoAccounts(deployment);
  const intruder = deployment.visitor();
  const callback = await intruder.consent(adaElsewhere, { provider: "other" });
  await intruder.land(callback);
  expect((await revoke(owner)).status).toBe(200);
  expect((await intruder.finish(await intruder.land(callback))).code).toBe("invalid_handoff");
});
