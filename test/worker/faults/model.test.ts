import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { times } from "../login/helpers.ts";
import { runSequence } from "./sequence.ts";
import type { Bug } from "./world.ts";

const PER_TEST = 20;
const firstSeeds = times(
  Math.ceil(env.FAULT_SEQUENCES / PER_TEST),
  (at) => env.FAULT_FIRST_SEED + at * PER_TEST,
);

test.each(firstSeeds)("the invariants hold in twenty sequences from seed %i", async (first) => {
  const outcomes = [];
  for (let seed = first; seed < first + PER_TEST; seed++) {
    const result = await runSequence(seed);
    expect(result.violations, `Seed ${seed}:\n${result.steps.join("\n")}`).toEqual([]);
    outcomes.push(...result.outcomes);
  }
  // Or the sequences would prove nothing.
  expect(outcomes).toContain("login 200");
  expect(outcomes.join()).toMatch(/temporarily_unavailable|provider_unavailable|internal_error/);
});

const rewrite =
  (pattern: RegExp, replacement: string): Bug =>
  (statements) => [
    statements.map((each) => ({ ...each, sql: each.sql.replace(pattern, replacement) })),
  ];

test.each([
  [
    "a hand-off code is never marked as spent",
    rewrite(/exchanged_by is null/, "1"),
    /hand-off code was used twice/,
  ],
  [
    "the verifier is not checked",
    rewrite(/(handoff_challenge = \?)/, "($1 or 1)"),
    /in another's account/,
  ],
  [
    "a state can be claimed again",
    rewrite(/claimed_by = claimed_by/, "claimed_by = excluded.claimed_by"),
    /authorization code was used twice/,
  ],
  ["the ways in are not counted", rewrite(/!= '\[\]'/, "!= ''"), /no way in/],
  [
    "the refresh lease excludes no one",
    rewrite(/leased_by is null/, "1"),
    /refresh token was used twice/,
  ],
  [
    "a batch is no transaction",
    (statements) => statements.map((statement) => [statement]),
    /half made|no way in/,
  ],
])(
  "the sequences catch a planted bug: %s",
  async (_name, bug, expected) => {
    let found = "";
    for (let seed = 0; seed < 300 && !expected.test(found); seed++)
      found = (await runSequence(seed, bug)).violations.join();
    expect(found).toMatch(expected);
  },
  300_000,
);
