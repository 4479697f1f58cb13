import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { bundle, workerModule } from "./bundle.ts";
import type { Contender } from "./contenders.ts";
import { type Instance, Login, takeUsage } from "./login.ts";
import { person } from "./people.ts";
import { schemaOf } from "./schemas.ts";

const WRANGLER_FILE = readFileSync(new URL("../../../wrangler.toml", import.meta.url), "utf8");
export const COMPATIBILITY_DATE = /^compatibility_date = "(.+)"/m.exec(WRANGLER_FILE)[1];
/** How many people sign in again and again. */
export const REGULARS = 32;

interface Options {
  /** Further isolates per contender, on the same storage, that have served nothing. */
  spares?: number;
  /** Where D1 and KV keep their files, if they are to outlive the process. */
  folder?: string;
  /** How many of the contenders, from the first, have their tables in `folder` already. */
  migrated?: number;
  isInspected?: boolean;
  minify?: boolean;
  otherWorkers?: object[];
}

export type Lab = Awaited<ReturnType<typeof startLab>>;

/** Runs `work` against one workerd, in which each contender has its own isolate, D1 and KV. */
export async function withLab<Result>(
  contenders: Contender[],
  options: Options,
  work: (lab: Lab) => Promise<Result>,
): Promise<Result> {
  const miniflare = new Miniflare(await configure(contenders, options));
  try {
    return await work(await startLab(miniflare, contenders, options));
  } finally {
    await miniflare.dispose();
  }
}

export const meteredModule = (library: string) => `
  import worker from "./workers/${library}.ts";
  import { metered } from "./workers/meter.ts";
  export default metered(worker);`;

const idsOf = (index: number, spares = 0) =>
  Array.from({ length: 1 + spares }, (_, copy) => `contender-${index}-${copy}`);

async function configure(contenders: Contender[], options: Options) {
  const workers = [
    { name: "provider", script: await bundle(workerModule("provider")) },
    ...(options.otherWorkers ?? []),
  ];
  for (const [index, contender] of contenders.entries()) {
    const { library, checkout, isTuned = false, isKvStubbed = false } = contender;
    const script = await bundle(meteredModule(library), { checkout, minify: options.minify });
    for (const name of idsOf(index, options.spares)) {
      workers.push({
        name,
        script,
        bindings: { TUNED: isTuned, KV_STUBBED: isKvStubbed },
        d1Databases: { DB: `database-${index}` },
        kvNamespaces: { KV: `namespace-${index}` },
        outboundService: "provider",
      });
    }
  }
  return convertV4MiniflareOptions({
    cf: false,
    resourcePersistencePath: options.folder,
    inspectorPort: options.isInspected ? 0 : undefined,
    workers: workers.map((worker) => ({
      modules: true,
      compatibilityDate: COMPATIBILITY_DATE,
      // A socket of its own spares each request Miniflare's routing Worker.
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
      ...worker,
    })),
  });
}

async function startLab(miniflare: Miniflare, contenders: Contender[], options: Options) {
  const provider = await miniflare.unsafeGetDirectURL("provider");
  const databaseOf = ({ id }: Instance) => miniflare.getD1Database("DB", id);
  const instances: (Instance & { spares: Instance[] })[] = [];
  for (const [index, contender] of contenders.entries()) {
    const [instance, ...spares] = await Promise.all(
      idsOf(index, options.spares).map(async (id) => {
        return { ...contender, id, provider, socket: await miniflare.unsafeGetDirectURL(id) };
      }),
    );
    instances.push({ ...instance, spares });
    if (index < (options.migrated ?? 0)) continue;
    const database = await databaseOf(instance);
    await database.batch((await schemaOf(contender)).map((sql) => database.prepare(sql)));
  }

  return {
    miniflare,
    instances,
    databaseOf,

    /** Signs the regulars up, and gives the compiler time to settle. */
    async warmUp(logins: number): Promise<void> {
      for (const instance of instances) {
        for (let count = 0; count < Math.max(logins, REGULARS); count++) {
          await new Login(instance, regular(count)).run();
        }
        await takeUsage(instance);
      }
    },

    /** Shows that the logins which were timed as returning made no user. */
    async requireUsers(instance: Instance, expected: number): Promise<void> {
      const table = instance.library === "better-auth" ? "user" : "users";
      const query = (await databaseOf(instance)).prepare(`select count(*) as users from ${table}`);
      const users = await query.first("users");
      if (users !== expected) throw new Error(`${instance.name}: ${users} users, not ${expected}`);
    },
  };
}

export const regular = (round: number) => person(1 + (round % REGULARS));
