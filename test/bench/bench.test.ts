import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { kibibytesOf } from "./sections/sizes.ts";
import { workerModule } from "./support/bundle.ts";
import { PORTICO, PORTICO_CROSS_SITE } from "./support/contenders.ts";
import { withLab } from "./support/lab.ts";
import { Login, meterLogin } from "./support/login.ts";
import { person } from "./support/people.ts";
import { monthlyBill } from "./support/pricing.ts";
import { summarize } from "./support/statistics.ts";

test("the Worker with its catalogue bundles to at most 100 KiB, minified and gzipped", async () => {
  expect((await kibibytesOf(workerModule("portico"))).gzip).toBeLessThanOrEqual(100);
});

test("the benchmark signs in, counts background work, and refuses to time a failure", () =>
  withLab([PORTICO, PORTICO_CROSS_SITE], {}, async ({ instances }) => {
    for (const instance of instances) {
      const usage = await meterLogin(instance, person(1));
      expect(usage.start.kvWrites).toBe(1);
      expect(usage.callback.rowsWritten).toBeGreaterThan(0);
      expect(usage.session).toMatchObject({ roundTrips: 1, rowsWritten: 0 });

      const nameless = new Login(instance, { ...person(2), sub: "" });
      await expect(nameless.run()).rejects.toThrow("the callback failed");
    }
  }));

test("a bill charges only for what is beyond each allowance", () => {
  // Cloudflare's own example: 15 million requests of 7 ms each.
  const example = monthlyBill(1e6, [{ times: 15, uses: { requests: 1, cpu: 7 } }]);
  expect(example.dollars).toBeCloseTo(8);
  expect(monthlyBill(1000, [{ times: 15, uses: { requests: 1, cpu: 7 } }]).dollars).toBe(5);
});

test("a summary gives the median and the quartiles", () => {
  expect(summarize([100, 9, 1, 2, 3])).toEqual({ low: 2, median: 3, high: 9, samples: 5 });
  expect(summarize([1, 2]).median).toBe(1.5);
});

test("the peers' lock names no registry", () => {
  const lock = readFileSync(new URL("package-lock.json", import.meta.url), "utf8");
  expect(lock).not.toContain('"resolved"');
});
