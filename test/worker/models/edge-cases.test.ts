import { beforeEach, expect, test } from "vitest";
import {
  type AuthContext,
  EmailAddress,
  Site,
  SocialAccount,
  SocialApp,
  SocialLogin,
  SocialToken,
  User,
} from "../../../worker/index.ts";
import { ada } from "../../support/people.ts";
import {
  expectRefusal,
  GITHUB,
  loginOf,
  newContext,
  saveAccount,
  saved,
  saveSite,
  saveToken,
  saveUser,
  tokensOf,
} from "./fixtures.ts";

let ctx: AuthContext;
beforeEach(async () => {
  ctx = await newContext();
});

test("a login built on a stored account does not move it to a new user", async () => {
  const { userId } = await saveAccount(ctx);
  const [account] = await SocialAccount.find(ctx);
  await new SocialLogin({ account }).save(ctx).catch(() => {});
  expect(await SocialAccount.find(ctx)).toMatchObject([{ userId }]);
});

test("save with connect never takes an identity from another user", async () => {
  const { user } = await saved(ctx, await loginOf(ctx, ada));
  const login = await loginOf(ctx, ada);
  await login.lookup(ctx);
  login.user = await saveUser(ctx);
  await login.save(ctx, { connect: true }).catch(() => {});
  expect(await SocialAccount.find(ctx)).toMatchObject([{ userId: user.id }]);
});

test("a saved login's token can be saved again", async () => {
  const login = await saved(ctx, await loginOf(ctx, ada));
  await saved(ctx, Object.assign(login.token, { token: "newer" }));
  expect(await tokensOf(ctx, login.account)).toMatchObject([
    { id: login.token.id, token: "newer" },
  ]);
});

test("saving a login twice keeps one token when it has no app", async () => {
  const account = new SocialAccount({ provider: "github", uid: "1" });
  const login = new SocialLogin({ account, token: new SocialToken({ token: "t" }) });
  await login.save(ctx);
  await login.save(ctx);
  expect(await tokensOf(ctx, account)).toHaveLength(1);
});

test("an unsaved edit of a stored user survives serialization", async () => {
  const login = await saved(ctx, await loginOf(ctx, ada));
  login.user.firstName = "Edited";
  await saved(ctx, await SocialLogin.deserialize(ctx, login.serialize()));
  expect(await User.find(ctx)).toMatchObject([{ firstName: "Edited" }]);
});

test("save without connect stores the addresses of a user who was saved first", async () => {
  const login = await loginOf(ctx, ada);
  await login.user.save(ctx);
  await login.save(ctx);
  expect(await EmailAddress.find(ctx)).toHaveLength(1);
});

test("a user is found by the address they were saved with", async () => {
  await saveUser(ctx, { email: "Ada@Example.com" });
  expect(await User.find(ctx, { email: "Ada@Example.com" })).toHaveLength(1);
});

test("a site is found by the domain it was saved with", async () => {
  await saveSite(ctx, "App.Example.com");
  expect(await Site.find(ctx, { domain: "App.Example.com" })).toHaveLength(1);
});

test("a site with a long domain needs no name", async () => {
  await saveSite(ctx, `${"a".repeat(50)}.example`);
  expect(await Site.find(ctx)).toHaveLength(1);
});

test("a token's app must be saved first, or be one of the options", () =>
  expectRefusal(saveToken(ctx, { app: new SocialApp(GITHUB) }), "required", "app"));

test("SocialToken.find without a filter is no TypeError", async () => {
  expect(await SocialToken.find(ctx).catch((error) => error)).not.toBeInstanceOf(TypeError);
});

test("eleven stashed states all come back, newest first", async () => {
  for (let data = 0; data < 11; data++) await SocialLogin.stashState(ctx, { data });
  for (let data = 10; data >= 0; data--)
    expect(await SocialLogin.unstashState(ctx)).toEqual({ data });
});

test("an accepted return URL means the same on a page of any allowed origin", async () => {
  ctx = await newContext({ allowedOrigins: ["http://localhost:5173"] });
  const login = Object.assign(new SocialLogin(), { state: { next: "https:foreign.example" } });
  const url = new URL((await login.getRedirectUrl(ctx)) ?? "/", "http://localhost:5173");
  expect(url.host).not.toBe("foreign.example");
});

test("JSON.stringify of a context shows no secret", async () => {
  let text = "";
  try {
    text = JSON.stringify(ctx.config);
    text = JSON.stringify(ctx);
  } catch {
    text = "";
  }
  expect(text.includes("a-secret-for-tests") || text.includes("the-client-secret")).toBe(false);
});

test("a namesake who holds the login's address unverified is not its owner", async () => {
  ctx = await newContext({ emailAuthentication: true });
  const login = await loginOf(ctx, ada);
  login.user.username = "ada";
  const { id: userId } = await saveUser(ctx, { username: "ADA" });
  await saved(ctx, new EmailAddress({ userId, email: ada.email }));
  await saved(ctx, new EmailAddress({ userId, email: "other@example.com", verified: true }));

  await login.lookup(ctx);
  expect(login.isExisting).toBe(false);
  await login.save(ctx);
  expect(login.user.email).toBe(ada.email);
  expect(login.user.username.toLowerCase()).not.toBe("ada");
});

test("an address that the provider left unverified does not find a namesake who verified it", async () => {
  ctx = await newContext({ emailAuthentication: true });
  const login = await loginOf(ctx, { ...ada, email_verified: false });
  login.user.username = "ada";
  const { id: userId } = await saveUser(ctx, { username: "ada" });
  await saved(ctx, new EmailAddress({ userId, email: ada.email, verified: true }));

  await login.lookup(ctx);
  expect(login.isExisting).toBe(false);
});

test("a value that its column cannot hold is refused by name", async () => {
  await expectRefusal(User.find(ctx, { dateJoined: "yesterday" }), "invalid", "dateJoined");
  await expectRefusal(saveAccount(ctx, { extraData: { id: 1n } }), "invalid", "extraData");
  expect(await SocialAccount.find(ctx)).toEqual([]);
});

test("a stored address can be changed", async () => {
  const { id: userId } = await saveUser(ctx);
  const address = await saved(ctx, new EmailAddress({ userId, email: ada.email }));
  await saved(ctx, Object.assign(address, { verified: true }));
  expect(await EmailAddress.find(ctx)).toMatchObject([{ id: address.id, verified: true }]);
});
