import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startIdentityProvider } from "../../examples/demo/identity-provider.ts";
import { offlineWranglerEnvironment, WRANGLER } from "../../examples/demo/wrangler-process.ts";
import manifest from "../../package.json" with { type: "json" };
import { cleanEnvironment, execute, jsonOf, ROOT } from "../cli/support/portico.ts";
import { APP, signIn } from "../cli/support/sign-in.ts";

const cwd = realpathSync(mkdtempSync(join(tmpdir(), "portico-package-")));
const read = (name) => readFileSync(join(cwd, name), "utf8");
const write = (name, text) => writeFileSync(join(cwd, name), text);
const portico = (line, options = {}) =>
  execute([join(cwd, "node_modules/.bin/portico"), ...line.split(" "), "--json"], {
    cwd,
    ...options,
  });

const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.default)
  .map(([path]) => `portico-auth${path.slice(1)}`);
const browserEntries = entries.filter((entry) => /\/(client|elements|react)/.test(entry));
const workerEntries = entries.filter((entry) => !browserEntries.includes(entry));
const reexport = (names) =>
  names.map((name, index) => `export * as entry${index} from "${name}";`).join("\n");

let packed: { filename: string; files: { path: string }[] };

beforeAll(async () => {
  [packed] = jsonOf(
    await execute(["npm", "pack", "--json", "--pack-destination", cwd], { cwd: ROOT }),
  );
  // Links stand in for the registry. Only what the package declares, and an app's own tools.
  const tools = ["@cloudflare/workers-types", "@types/react", "react"];
  const links = [...Object.keys(manifest.dependencies), ...tools].map((name) =>
    join(ROOT, "node_modules", name),
  );
  write("package.json", '{ "type": "module" }');
  const flags = ["--offline", "--ignore-scripts", "--no-audit", "--no-fund", "--json"];
  jsonOf(await execute(["npm", "install", ...flags, `./${packed.filename}`, ...links], { cwd }));
  jsonOf(await portico(`init --name packed --origin ${APP}`));
});
afterAll(() => rmSync(cwd, { recursive: true, force: true }));

test("the tarball holds the build, the migrations and the API's description, and no sources", () => {
  const paths = packed.files.map(({ path }) => path);
  expect(paths).toEqual(
    expect.arrayContaining([
      "openapi.json",
      "dist/browser/elements.js",
      "d1-migrations/0000_initial_schema.sql",
    ]),
  );
  const shipped = /^(dist\/.+\.(js|d\.ts)|d1-migrations\/\w+\.sql|\w+\.(json|md)|LICENSE)$/;
  expect(paths.filter((path) => !shipped.test(path))).toEqual([]);
  expect(read("node_modules/portico-auth/dist/worker/context.d.ts")).not.toContain("keyring");
});

test("the project that `portico init` makes signs someone in", async () => {
  const env = { ...cleanEnvironment, ...offlineWranglerEnvironment };
  const migration = [process.execPath, WRANGLER, "d1", "migrations", "apply", "DB", "--local"];
  const ports = ["--ip", "127.0.0.1", "--port", String(await freePort()), "--inspector-port", "0"];
  const url = `http://127.0.0.1:${ports[3]}`;
  write(".dev.vars", read(".dev.vars").replace("http://localhost:8787", url));
  expect(await execute(migration, { cwd, env })).toMatchObject({ status: 0 });

  const stdio = ["ignore", "ignore", "inherit", "ipc"];
  const dev = spawn(process.execPath, [WRANGLER, "dev", ...ports], { cwd, env, stdio });
  const exited = once(dev, "exit");
  onTestFinished(() => dev.kill() && exited);
  const callback = `${url}/accounts/oidc/acme/login/callback/`;
  const provider = await startIdentityProvider({
    port: 0,
    hostname: "127.0.0.1",
    redirectUris: [callback],
  });
  onTestFinished(provider.close);
  // Wrangler's one message to its parent says that it listens.
  await Promise.race([once(dev, "message"), exited]);

  const admin = { PORTICO_URL: url, PORTICO_ADMIN_TOKEN: parseEnv(read(".dev.vars")).ADMIN_TOKEN };
  const add = `apps add openid_connect --provider-id acme --client-id ${provider.clientId} --setting server_url=${provider.issuer}`;
  expect(
    jsonOf(await portico(add, { env: admin, input: provider.clientSecret })).callback_url,
  ).toBe(callback);
  expect(jsonOf(await portico("doctor", { env: admin })).ok).toBe(true);

  const { session } = await signIn(url, "acme");
  expect((await (await session()).json()).data.user.email).toBe("ada@example.com");
});

/** Errors in the app or in Portico's declarations, with skipLibCheck off. */
async function typeErrors(name, source, { lib, types, files = [] }) {
  const compilerOptions = {
    module: "NodeNext",
    strict: true,
    skipLibCheck: false,
    noEmit: true,
    lib,
    types,
  };
  write(`${name}.ts`, source);
  write(`${name}.json`, JSON.stringify({ compilerOptions, files: [`${name}.ts`, ...files] }));
  const tsc = [
    process.execPath,
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "-p",
    `${name}.json`,
  ];
  const { stdout, stderr } = await execute(tsc, { cwd });
  return (stdout + stderr).split("\n").filter((line) => /^\S/.test(line));
}

test("the Worker's declarations compile in a strict project, and catch a mistake", async () => {
  const mistake = 'import { createAuth } from "portico-auth/worker"; createAuth({ secret: 1 });';
  const settings = {
    lib: ["ES2024"],
    types: ["@cloudflare/workers-types"],
    files: ["src/index.ts"],
  };
  expect(await typeErrors("server", `${mistake}\n${reexport(workerEntries)}`, settings)).toEqual([
    expect.stringMatching(/^server\.ts\(1,/),
  ]);
});

test("the browser's declarations need no Workers types, and catch a mistake", async () => {
  const mistake = 'import { createAuthClient } from "portico-auth/client"; createAuthClient({});';
  const settings = { lib: ["ES2022", "DOM"], types: [] };
  expect(await typeErrors("browser", `${mistake}\n${reexport(browserEntries)}`, settings)).toEqual([
    expect.stringMatching(/^browser\.ts\(1,/),
  ]);
});

test("the browser's entries pull in no server code", async () => {
  const { metafile } = await build({
    stdin: { contents: reexport(browserEntries), resolveDir: cwd },
    bundle: true,
    format: "esm",
    metafile: true,
    write: false,
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs).toContainEqual(expect.stringContaining("portico-auth/dist/client-sdk/client.js"));
  expect(
    inputs.filter((path) => /dist\/worker\/|\/(hono|sql-template-tag|jose)\//.test(path)),
  ).toEqual([]);
});

test("Node itself can import every entry", async () => {
  const script = `${reexport(entries)}\nconsole.log("loaded");`;
  const result = await execute([process.execPath, "--input-type=module", "-e", script], { cwd });
  expect(result).toEqual({ status: 0, stdout: "loaded\n", stderr: "" });
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
