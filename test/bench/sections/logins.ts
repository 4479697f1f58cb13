import { BETTER_AUTH, BETTER_AUTH_TUNED, PORTICO_WITHOUT_KV } from "../support/contenders.ts";
import { REGULARS, regular, withLab } from "../support/lab.ts";
import { type Instance, Login, STEPS, takeUsage } from "../support/login.ts";
import { number, ratio, spread, table } from "../support/markdown.ts";
import { interleave, mapValues, summarizeFields } from "../support/statistics.ts";
import { DELAYS, delayName, type Section } from "./section.ts";

/** One login as the person waits for it, and one that also waits for the background work. */
async function timeLogins(instance: Instance, round: number, delay: number) {
  const times = await new Login(instance, regular(round), { delay }).run();
  await takeUsage(instance);
  const awaited = await new Login(instance, regular(round + 1), {
    delay,
    awaitsBackground: true,
  }).run();
  await takeUsage(instance);
  return { ...times, withBackground: awaited.total };
}

export const logins: Section = {
  measure: ({ contenders, size }) =>
    withLab([...contenders, PORTICO_WITHOUT_KV], {}, async (lab) => {
      await lab.warmUp(size(150, 0));
      const results = {};
      for (const delay of DELAYS) {
        const rounds = delay ? size(20, 3) : size(100, 15);
        const samples = await interleave(lab.instances, rounds, (instance, round) =>
          timeLogins(instance, round, delay),
        );
        results[delayName(delay)] = mapValues(samples, summarizeFields);
      }
      for (const instance of lab.instances) await lab.requireUsers(instance, REGULARS);
      return results;
    }),

  render: (results) =>
    Object.entries(results)
      .map(([setting, times]) => {
        const ratios = (own, key: string) =>
          [BETTER_AUTH, BETTER_AUTH_TUNED].map(({ name }) => ratio(own[key], times[name][key]));
        return table(
          [
            `${setting}, ms`,
            "Start",
            "Callback",
            "Landing",
            "Login",
            "÷ Better Auth",
            "÷ tuned",
            "With background work (÷ Better Auth, ÷ tuned)",
          ],
          Object.entries(times).map(([name, own]) => [
            name,
            ...STEPS.map((step) => number(own[step].median, 1)),
            spread(own.total),
            ...ratios(own, "total"),
            `${number(own.withBackground.median, 1)} (${ratios(own, "withBackground").join(", ")})`,
          ]),
        );
      })
      .join("\n\n"),
};
