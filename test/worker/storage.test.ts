import { env } from "cloudflare:workers";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Database } from "../../worker/storage/database.ts";
import { allOf, requireThat, sql } from "../../worker/storage/sql.ts";
import * as tables from "../../worker/storage/tables.ts";
import { rows, tableNames } from "../support/rows.ts";

const db = new Database(env.DB);
const { users, sites } = tables;

test("the tables have exactly the columns that the migrations make", async () => {
  const defined = Object.values(tables);
  const names = [...defined.map(({ name }) => name.sql), "preconditions"];
  expect(names.sort()).toEqual((await tableNames()).sort());
  for (const { name, columns } of defined) {
    const { results } = await env.DB.prepare(`pragma table_info(${name.sql})`).all();
    const namesOf = (list) => list.map((column) => column.name).sort();
    expect(namesOf(columns)).toEqual(namesOf(results));
  }
});

test("any row comes back as it was written, and none of it reaches the SQL", async () => {
  const pieces = fc.constantFrom("'", '"', "?", ";", "--", ")", "\\", "1", "null", "é😀");
  const text = fc.oneof(fc.string({ unit: "grapheme" }), fc.string({ unit: pieces }));
  const time = fc.date({ noInvalidDate: true });
  const user = fc.record({
    username: fc.constant(null),
    email: text,
    firstName: text,
    lastName: text,
    phone: fc.option(text),
    phoneVerified: fc.boolean(),
    isActive: fc.boolean(),
    isStaff: fc.boolean(),
    fields: fc.dictionary(text, fc.oneof(text, fc.boolean())),
    dateJoined: time,
    lastLogin: fc.option(time),
  });
  const texts = new Set<string>();
  const roundTrip = async (first, second) => {
    const id = crypto.randomUUID();
    const isThis = sql`id = ${id}`;
    const select = users.select(sql`where ${isThis}`);
    const statements = [
      users.insert({ ...first, id }),
      select,
      users.update(second, isThis),
      select,
    ];
    const [, inserted, , updated] = await db.batch(statements);
    expect(inserted).toEqual([{ ...first, id }]);
    expect(updated).toEqual([{ ...second, id }]);
    for (const statement of statements) texts.add(statement.sql);
  };
  await fc.assert(fc.asyncProperty(user, user, roundTrip), { seed: 20_261_221, numRuns: 100 });
  expect(texts.size).toBe(3);
});

test("a key that is no column, or a value that only looks like SQL, is never SQL", async () => {
  const lookalike = JSON.parse(JSON.stringify(sql`(select 'run')`));
  const row = { id: "1", dateJoined: new Date(), fields: lookalike, "is_staff) select 1 --": 1 };
  const [, [stored]] = await db.batch([users.insert(row), users.select()]);
  expect(stored).toMatchObject({ fields: lookalike, isStaff: false });
});

test("a cell that was damaged by hand is named, and not quoted", async () => {
  await db.run(users.insert({ id: "1", dateJoined: new Date(), fields: sql`${"{hush"}` }));
  const error = await db.run(users.select()).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "internal_error" });
  expect(error.detail).toContain("users.fields");
  expect([error.detail, error.message, error.cause].join()).not.toContain("hush");
});

test("an `or` inside one condition does not loosen the others", async () => {
  await db.run(sites.insert({ id: "1", domain: "a.example", name: "A" }));
  const find = (id) => db.run(sites.select(sql`where ${allOf(sql`id = ${id}`, sql`0 or 1`)}`));
  expect(await find("1")).toHaveLength(1);
  expect(await find("2")).toEqual([]);
});

test.each([0, null])("a requirement that gives %s rolls its batch back", async (value) => {
  const insert = sites.insert({ id: "1", domain: "a.example", name: "A" });
  const batch = db.batch([insert, requireThat(sql`${value}`)]);
  await expect(batch).rejects.toMatchObject({ code: "conflict" });
  expect(await rows("sites")).toEqual([]);
  await db.batch([insert, requireThat(sql`1`)]);
  expect(await rows("sites")).toHaveLength(1);
});
