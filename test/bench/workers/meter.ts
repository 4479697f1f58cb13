import { ORIGIN } from "./settings.ts";

/** The same shell around every library. It counts and delays calls to the real local bindings. */

const nothingUsed = () => ({
  roundTrips: 0,
  statements: 0,
  rowsRead: 0,
  rowsWritten: 0,
  kvReads: 0,
  kvWrites: 0,
  providerCalls: 0,
});

export type Usage = ReturnType<typeof nothingUsed>;

let usage = nothingUsed();
let delay = 0;
let unfinished = 0;

async function delayed<Result>(call: () => Promise<Result>): Promise<Result> {
  if (delay > 0) await scheduler.wait(delay);
  return call();
}

async function roundTrip(call: () => Promise<D1Result | D1Result[]>) {
  const outcome = await delayed(call);
  usage.roundTrips++;
  for (const { meta } of [outcome].flat()) {
    usage.statements++;
    usage.rowsRead += meta.rows_read;
    usage.rowsWritten += meta.rows_written;
  }
  return outcome;
}

class Statement {
  readonly real: D1PreparedStatement;

  constructor(real: D1PreparedStatement) {
    this.real = real;
  }

  bind(...values: unknown[]) {
    return new Statement(this.real.bind(...values));
  }

  all() {
    return roundTrip(() => this.real.all());
  }

  run() {
    return roundTrip(() => this.real.run());
  }

  /** D1's own `first` sends the same query, but hides the row counts. */
  async first() {
    return (await this.all()).results[0] ?? null;
  }
}

function meterBindings(env: { DB: D1Database; KV: KVNamespace; KV_STUBBED: boolean }) {
  const kv =
    (method: "get" | "put" | "delete", counter: keyof Usage) =>
    (...parameters: unknown[]) => {
      if (env.KV_STUBBED && method === "put") return Promise.resolve();
      usage[counter]++;
      return delayed(() => env.KV[method](...parameters));
    };
  return {
    ...env,
    DB: {
      prepare: (sql: string) => new Statement(env.DB.prepare(sql)),
      batch: (statements: Statement[]) =>
        roundTrip(() => env.DB.batch(statements.map(({ real }) => real))),
      // Better Auth knows D1 by this method.
      exec: (sql: string) => roundTrip(() => env.DB.prepare(sql).run()),
    },
    KV: { get: kv("get", "kvReads"), put: kv("put", "kvWrites"), delete: kv("delete", "kvWrites") },
  };
}

/** Waits for background work, then gives what was used since the last time. */
async function takeUsage(): Promise<Response> {
  while (unfinished > 0) await scheduler.wait(1);
  const used = usage;
  usage = nothingUsed();
  return Response.json(used);
}

export function metered(worker: ExportedHandler) {
  const realFetch = globalThis.fetch;
  globalThis.fetch = (...parameters) => {
    usage.providerCalls++;
    return realFetch(...parameters);
  };
  let bindings: ReturnType<typeof meterBindings> | undefined;

  return {
    async fetch(request: Request, env, executionCtx: ExecutionContext): Promise<Response> {
      const { pathname, search } = new URL(request.url);
      if (pathname === "/bench/usage") return takeUsage();
      bindings ??= meterBindings(env);
      delay = Number(request.headers.get("Bench-Delay"));
      const background: Promise<unknown>[] = [];
      const context = {
        waitUntil(work: Promise<unknown>) {
          unfinished++;
          background.push(work);
          executionCtx.waitUntil(work.finally(() => unfinished--));
        },
      };
      if (pathname === "/bench/scheduled") {
        await worker.scheduled({}, bindings, context);
        return new Response();
      }
      const published = new Request(ORIGIN + pathname + search, request);
      const response = await worker.fetch(published, bindings, context);
      if (request.headers.get("Bench-Background") === "awaited") await Promise.all(background);
      return response;
    },
  };
}
