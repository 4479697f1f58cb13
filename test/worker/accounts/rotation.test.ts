import { expect, test } from "vitest";
import { getAccessToken, SocialAccount, SocialApp, SocialToken } from "../../../worker/index.ts";
import { passSeconds } from "../../support/clock.ts";
import { deploy, SECRET } from "../../support/deployment.ts";
import { ada, bram, unverified } from "../../support/people.ts";
import { execute, rows } from "../../support/rows.ts";
import { arrive, HOUR, storedTokens } from "../login/helpers.ts";
import { accountOf } from "./helpers.ts";

const NEXT = "the-next-secret-which-has-32-characters";

async function runCron(deployment) {
  await deployment.auth.scheduled({}, deployment.env);
  return deployment.logs.findLast(({ event }) => event === "reseal");
}

test("sessions, logins at a provider, pending signups and codes all outlive a rotation", async () => {
  const deployment = deploy();
  const [signedIn, pending] = [await arrive(deployment, ada), await arrive(deployment, unverified)];
  const travelling = deployment.visitor();
  const callbacks = [await travelling.consent(bram), await travelling.consent(bram)];
  deployment.redeploy({ secret: [NEXT, SECRET] });

  expect((await signedIn.session()).status).toBe(200);
  expect((await pending.verify(unverified.email)).status).toBe(200);
  for (const callback of callbacks) {
    expect((await travelling.finish(await travelling.land(callback))).status).toBe(200);
  }
  expect(await storedTokens(deployment)).toHaveLength(3);
});

test("the cron re-seals app secrets and tokens, after which the old secret can go", async () => {
  const deployment = deploy({ apps: [] });
  await new SocialApp({ ...deployment.acme.app(), key: "third" }).save(await deployment.context());
  await arrive(deployment, ada);
  deployment.redeploy({ secret: [NEXT, SECRET] });
  // This leaves a row with one value under each secret.
  deployment.acme.tokenReply = { refresh_token: undefined };
  await arrive(deployment, ada);

  expect(await runCron(deployment)).toMatchObject({ resealed: 3, damaged: 0, finished: true });
  expect(await runCron(deployment)).toMatchObject({ resealed: 0, finished: true });
  const ctx = await deployment.redeploy({ secret: NEXT }).context();
  expect((await SocialApp.find(ctx))[0].key).toBe("third");
  passSeconds(2 * HOUR);
  expect(
    deployment.acme.accessTokens.has(await getAccessToken(ctx, await accountOf(deployment))),
  ).toBe(true);
});

test("re-sealing pages through many tokens, and reports one that does not open", async () => {
  const deployment = deploy();
  await arrive(deployment, ada);
  const ctx = await deployment.context();
  const [account] = await SocialAccount.find(ctx);
  await Promise.all(
    Array.from({ length: 210 }, (_, at) => new SocialToken({ account, token: `t${at}` }).save(ctx)),
  );
  await execute("update social_tokens set token = token_secret where token_secret != ''");
  deployment.redeploy({ secret: [NEXT, SECRET] });
  expect(await runCron(deployment)).toMatchObject({ resealed: 211, damaged: 1, finished: true });
});

test("re-sealing is not held up by damage in a column that is not sealed", async () => {
  const deployment = deploy();
  await arrive(deployment, ada);
  await execute("update social_tokens set scopes = '{'");
  deployment.redeploy({ secret: [NEXT, SECRET] });
  expect(await runCron(deployment)).toMatchObject({ resealed: 2, damaged: 0, finished: true });
});

test("re-sealing does not undo a login that comes in between", async () => {
  const deployment = deploy();
  await arrive(deployment, ada);
  deployment.redeploy({ secret: [NEXT, SECRET] });
  let fromLogin: object[];
  deployment.database.fault = async (trip) => {
    if (fromLogin || !deployment.database.trips[trip][0].sql.startsWith("update social_tokens"))
      return;
    fromLogin = [];
    await arrive(deployment, ada);
    fromLogin = await rows("social_tokens");
  };
  await runCron(deployment);
  expect(await rows("social_tokens")).toEqual(fromLogin);
});
