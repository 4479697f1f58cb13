import { createHash, randomBytes } from "node:crypto";
import { basename } from "node:path";
import { APP_ORIGIN, ORIGIN } from "../workers/settings.ts";
import type { Browser, Reply } from "./browser.ts";

/** The requests of a login, as each library's own client sends them. */
export interface Dialect {
  /** What the sign-in page has done before the click. Never timed. */
  prepare?(browser: Browser): Promise<unknown>;
  start(browser: Browser): Promise<Reply>;
  /** The app's first request after the callback, if that is not a session check. */
  land?(browser: Browser, url: URL): Promise<Reply>;
  session(browser: Browser): Promise<Reply>;
  userOf(body: object): { id?: string; email: string } | undefined;
}

export interface Contender {
  name: string;
  library: "portico" | "better-auth" | "authjs";
  dialect: Dialect;
  isTuned?: boolean;
  /** KV writes are dropped, to show what they cost. */
  isKvStubbed?: boolean;
  checkout?: string;
}

const SAME_ORIGIN = { Origin: ORIGIN, "Sec-Fetch-Site": "same-origin" };
const CROSS_SITE = { Origin: APP_ORIGIN, "Sec-Fetch-Site": "cross-site" };
const DONE = `${ORIGIN}/done`;

const porticoCookie: Dialect = {
  prepare: (browser) => porticoCookie.session(browser),
  start: (browser) =>
    browser.send("/_allauth/browser/v1/auth/provider/redirect", {
      headers: SAME_ORIGIN,
      form: {
        provider: "acme",
        process: "login",
        callback_url: DONE,
        csrfmiddlewaretoken: browser.cookies.get("csrftoken"),
      },
    }),
  session: (browser) => browser.send("/_allauth/browser/v1/auth/session"),
  userOf: (body) => body.data?.user,
};

const porticoToken: Dialect = {
  start(browser) {
    browser.storage.verifier = randomBytes(32).toString("base64url");
    return browser.send("/_allauth/app/v1/auth/provider/redirect", {
      headers: CROSS_SITE,
      form: {
        provider: "acme",
        process: "login",
        callback_url: `${APP_ORIGIN}/done`,
        code_challenge: createHash("sha256").update(browser.storage.verifier).digest("base64url"),
      },
    });
  },
  async land(browser, url) {
    const reply = await browser.send("/_allauth/app/v1/auth/provider/exchange", {
      headers: { ...CROSS_SITE, Cookie: "" },
      json: { code: url.searchParams.get("portico_code"), code_verifier: browser.storage.verifier },
    });
    browser.storage.token = JSON.parse(reply.text).meta?.session_token;
    return reply;
  },
  session: (browser) =>
    browser.send("/_allauth/app/v1/auth/session", {
      headers: { ...CROSS_SITE, Cookie: "", "X-Session-Token": browser.storage.token },
    }),
  userOf: porticoCookie.userOf,
};

const betterAuth: Dialect = {
  start: (browser) =>
    browser.send("/api/auth/sign-in/social", {
      headers: SAME_ORIGIN,
      json: { provider: "acme", callbackURL: DONE },
    }),
  session: (browser) => browser.send("/api/auth/get-session"),
  userOf: (body) => body?.user,
};

const authjs: Dialect = {
  async prepare(browser) {
    browser.storage.csrfToken = JSON.parse((await browser.send("/auth/csrf")).text).csrfToken;
  },
  start: (browser) =>
    browser.send("/auth/signin/acme", {
      headers: SAME_ORIGIN,
      form: { csrfToken: browser.storage.csrfToken, callbackUrl: DONE },
    }),
  session: (browser) => browser.send("/auth/session"),
  userOf: (body) => body?.user,
};

export const PORTICO: Contender = { name: "Portico", library: "portico", dialect: porticoCookie };
export const PORTICO_CROSS_SITE = {
  ...PORTICO,
  name: "Portico, cross-site",
  dialect: porticoToken,
};
export const PORTICO_WITHOUT_KV = { ...PORTICO, name: "Portico, KV stubbed", isKvStubbed: true };
export const BETTER_AUTH: Contender = {
  name: "Better Auth",
  library: "better-auth",
  dialect: betterAuth,
};
export const BETTER_AUTH_TUNED = { ...BETTER_AUTH, name: "Better Auth, tuned", isTuned: true };

export function contendersWith(checkouts: string[]): Contender[] {
  return [
    PORTICO,
    ...checkouts.map((checkout) => ({
      ...PORTICO,
      name: `Portico in ${basename(checkout)}`,
      checkout,
    })),
    { ...PORTICO, name: "Portico, no userinfo", isTuned: true },
    PORTICO_CROSS_SITE,
    BETTER_AUTH,
    BETTER_AUTH_TUNED,
    { name: "Auth.js", library: "authjs", dialect: authjs },
  ];
}
