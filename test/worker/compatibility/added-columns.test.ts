import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { Database } from "../../../worker/storage/database.ts";
import { selectUsedProviders } from "../../../worker/storage/import.ts";
import { selectLinks } from "../../../worker/storage/pending-logins.ts";
import { selectTokensSealedWith } from "../../../worker/storage/resealing.ts";
import * as tables from "../../../worker/storage/tables.ts";
import { deploy } from "../../support/deployment.ts";
import { ada } from "../../support/people.ts";
import { execute } from "../../support/rows.ts";
import { CLIENTS } from "../../support/visitor.ts";
import { arrive } from "../login/helpers.ts";

// In a file of its own, since the columns stay.
test("joins work when every table has gained the column names of the others", async () => {
  const { users, sessions, socialAccounts, socialTokens, emailAddresses, pendingLogins } = tables;
  const joined = [users, sessions, socialAccounts, socialTokens, emailAddresses, pendingLogins];
  const namesOf = (table) => table.columns.map(({ name }) => name);
  for (const table of joined) {
    for (const name of new Set(joined.flatMap(namesOf)).difference(new Set(namesOf(table)))) {
      await execute(`alter table ${table.name.sql} add "${name}"`);
    }
  }
  // The column of `json_each`.
  await execute("alter table social_accounts add value");

  const deployment = deploy();
  for (const client of CLIENTS) {
    const visitor = await arrive(deployment, ada, client);
    expect((await visitor.session()).data.user).toMatchObject({ email_verified: true });
    expect((await visitor.api("GET", "/account/providers")).data).toHaveLength(1);
  }
  const [tokens, links, providers] = await new Database(env.DB).batch([
    selectTokensSealedWith(["v1."], { after: "", limit: 10 }),
    selectLinks("none"),
    selectUsedProviders(["acme", "unused"]),
  ]);
  expect(tokens).toMatchObject([{ uid: ada.sub }]);
  expect(links).toEqual([]);
  expect(providers).toEqual([{ name: "acme" }]);
});
