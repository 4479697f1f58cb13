import { describe, expect, test } from "vitest";
import { passSeconds } from "../../support/clock.ts";
import { deploy } from "../../support/deployment.ts";
import { ada, bram, noEmail, unverified } from "../../support/people.ts";
import { rows } from "../../support/rows.ts";
import { CLIENTS } from "../../support/visitor.ts";
import { arrive, guess, HOUR, resend } from "../login/helpers.ts";
import { disconnect, notices, STALE, signInByCode } from "./helpers.ts";

const NEW = "ada@work.example";
const change = (visitor, method: string, email: string) =>
  visitor.api(method, "/account/email", { email, ...(method === "PATCH" && { primary: true }) });
const list = async (visitor) => (await visitor.api("GET", "/account/email")).data;

async function withSecondAddress(deployment, client = "app") {
  const visitor = await arrive(deployment, ada, client);
  await change(visitor, "POST", NEW);
  await visitor.verify(NEW);
  return visitor;
}

test.each(CLIENTS)(
  "an address is added, verified, made primary and the old one removed (%s)",
  async (client) => {
    const deployment = deploy();
    const visitor = await arrive(deployment, ada, client);
    expect((await change(visitor, "POST", " Ada@Work.example ")).data).toEqual([
      { email: ada.email, verified: true, primary: true },
      { email: NEW, verified: false, primary: false },
    ]);
    expect(await rows("email_addresses")).toHaveLength(1);
    expect((await change(visitor, "PATCH", NEW)).code).toBe("unverified_primary_email");

    expect((await visitor.verify(NEW)).status).toBe(200);
    expect((await change(visitor, "DELETE", ada.email)).code).toBe("cannot_remove_primary_email");
    await change(visitor, "PATCH", NEW);
    expect((await change(visitor, "DELETE", ada.email)).data).toEqual([
      { email: NEW, verified: true, primary: true },
    ]);
    expect((await visitor.session()).data.user).toMatchObject({ email: NEW, email_verified: true });
    expect(notices(deployment).map(({ to }) => to)).toEqual([ada.email, ada.email, NEW]);
  },
);

test.each(["before", "after"])(
  "a code confirms an address although D1 fails %s committing",
  async (moment) => {
    const deployment = deploy();
    const { database } = deployment;
    const visitor = await arrive(deployment, ada);
    await change(visitor, "POST", NEW);
    let faults = 0;
    database.fault = (trip) => {
      const adds = database.trips[trip].some(({ sql }) => sql.startsWith("insert into email_addr"));
      return adds && faults++ === 0 ? moment : undefined;
    };
    expect((await visitor.verify(NEW)).status).toBe(200);
    expect(faults).toBe(moment === "before" ? 2 : 1);
    expect(await list(visitor)).toContainEqual({ email: NEW, verified: true, primary: false });
  },
);

test("adding a taken address looks like adding a free one, until its code is entered", async () => {
  const deployment = deploy();
  await arrive(deployment, bram);
  const visitor = await arrive(deployment, ada);
  const attempt = async (email) => {
    let reply: object;
    const trips = await deployment.database.count(
      async () => (reply = await change(visitor, "POST", email)),
    );
    const { subject } = deployment.mailbox.at(-1);
    return JSON.stringify([reply, trips, subject]).replace(email, "");
  };
  passSeconds(0);
  await attempt("warm@example.com");
  expect(await attempt(NEW)).toBe(await attempt(bram.email));
  expect((await visitor.verify(bram.email)).code).toBe("email_taken");
  expect(await rows("email_addresses")).toHaveLength(2);
});

test.each([
  ["replaced by another", "POST", "third@example.com", "incorrect_code"],
  ["removed", "DELETE", NEW, "no_pending_login"],
])("a code dies when its address is %s", async (_name, method, email, code) => {
  const visitor = await arrive(deploy(), ada);
  await change(visitor, "POST", NEW);
  await change(visitor, method, email);
  expect((await visitor.verify(NEW)).code).toBe(code);
});

test("a code is useless to another user", async () => {
  const deployment = deploy();
  await change(await arrive(deployment, ada), "POST", NEW);
  expect((await guess(await arrive(deployment, bram), deployment.codeFor(NEW))).status).toBe(409);
});

test.each([
  ["POST", ada.email, "duplicate_email"],
  ["POST", "no-address", "invalid"],
  ["PUT", ada.email, "permission_denied"],
  ["PUT", bram.email, "unknown_email"],
  ["PATCH", bram.email, "unknown_email"],
  ["DELETE", bram.email, "unknown_email"],
  ["DELETE", ada.email, "cannot_remove_primary_email"],
])("%s of %s gives %s", async (method, email, code) => {
  const deployment = deploy();
  await arrive(deployment, bram);
  expect((await change(await arrive(deployment, ada), method, email)).code).toBe(code);
});

test.each(["PATCH", "DELETE"])("%s needs a recent sign-in", async (method) => {
  const visitor = await withSecondAddress(deploy());
  passSeconds(STALE);
  expect((await change(visitor, method, NEW)).code).toBe("reauthentication_required");
});

test("making an address primary while it is being removed leaves one primary", async () => {
  const visitor = await withSecondAddress(deploy());
  await Promise.all([change(visitor, "PATCH", NEW), change(visitor, "DELETE", NEW)]);
  const primaries = (await list(visitor)).filter(({ primary }) => primary);
  expect(primaries).toMatchObject([{ email: (await rows("users"))[0].email }]);
});

test("the last address can go where none is required, unless it is the only way in", async () => {
  const deployment = deploy({ emailRequired: false, loginByCode: true });
  const visitor = await arrive(deployment, ada);
  const replies = await Promise.all([
    change(visitor, "DELETE", ada.email),
    disconnect(visitor, "acme", ada.sub),
  ]);
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 400]);

  const other = await arrive(deployment, bram);
  expect((await change(other, "DELETE", bram.email)).data).toEqual([]);
  expect((await other.session()).data.user).not.toHaveProperty("email");
});

test("an unverified address can always get a new code", async () => {
  const visitor = await arrive(deploy({ emailVerification: "optional" }), unverified);
  passSeconds(2 * HOUR);
  expect((await resend(visitor)).status).toBe(200);
  expect((await change(visitor, "PUT", unverified.email)).status).toBe(200);
  expect((await visitor.verify(unverified.email)).data.user.email_verified).toBe(true);
});

test("without mail an address is stored unverified, up to a limit", async () => {
  const visitor = await arrive(deploy({ mail: undefined, emailRequired: false }), noEmail);
  expect((await change(visitor, "POST", NEW)).data).toEqual([
    { email: NEW, verified: false, primary: true },
  ]);
  for (let count = 1; count < 20; count++) await change(visitor, "POST", `${count}@example.com`);
  expect((await change(visitor, "POST", "more@example.com")).code).toBe("max_email_addresses");
});

describe("someone who claimed an address without proof", () => {
  test("has no way into the account of the person who later proves it", async () => {
    const deployment = deploy({
      emailVerification: "optional",
      emailAuthentication: true,
      loginByCode: true,
    });
    const claim = { sub: "claimant", email: ada.email, email_verified: false };
    const claimant = await arrive(deployment, claim);
    const owner = (await deployment.visitor().signIn(ada)).data.user.id;

    expect((await signInByCode(deployment.visitor(), ada.email)).data.user.id).toBe(owner);
    expect((await claimant.session()).data.user.id).not.toBe(owner);
    expect((await deployment.visitor().signIn(claim)).data.user.id).not.toBe(owner);
  });
});
