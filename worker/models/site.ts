import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { misconfigured } from "../errors.ts";
import { cachedDirectory, forgetDirectory } from "../storage/directory.ts";
import { deleteRow, findRows, writeRow } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type SiteRow, sites } from "../storage/tables.ts";
import { matchesOrigin } from "../support/origin-patterns.ts";
import { isLoopback, parseWebUrl } from "../support/urls.ts";
import { parseInput } from "../support/validation.ts";
import { mandatoryText, truncate } from "./field-rules.ts";

const NAME_MAX_LENGTH = 50;

const siteSchema = v.object({
  domain: v.pipe(
    mandatoryText(100),
    v.transform((domain) => normalizeDomain(domain)),
    v.check((domain) => domain !== "", 'Enter a host, such as "app.example.com".'),
  ),
  name: mandatoryText(NAME_MAX_LENGTH),
});

function normalizeDomain(domain: string): string {
  return /[\s/\\?#@*]/.test(domain.trim())
    ? ""
    : (URL.parse(`https://${domain.trim()}`)?.host ?? "");
}

function originOf(domain: string): string {
  return `${isLoopback(domain.replace(/:\d+$/, "")) ? "http" : "https"}://${domain}`;
}

/** The host of one application. Its origin may call the API and be returned to. */
export class Site {
  id: string | null = null;
  /** With its port, if that is not the default. */
  domain: string;
  name: string;

  constructor({
    domain,
    name = truncate(domain, NAME_MAX_LENGTH),
  }: { domain: string; name?: string }) {
    this.domain = domain;
    this.name = name;
  }

  /** Always https, except on this machine. */
  get origin(): string {
    return originOf(this.domain);
  }

  static async find(ctx: AuthContext, filter: Partial<SiteRow> = {}): Promise<Site[]> {
    const domain = filter.domain && normalizeDomain(filter.domain);
    return (await findRows(ctx.db, sites, { ...filter, ...(domain && { domain }) })).map(
      Site.fromRow,
    );
  }

  /** The site of the calling page (`callback_url`, else `Origin`), else of the request's host. */
  static async current(ctx: AuthContext): Promise<Site | null> {
    const page = ctx.callbackUrl ?? ctx.request.headers.get("Origin") ?? "";
    const { host } = parseWebUrl(page) ?? ctx.url;
    const row = (await cachedDirectory(ctx)).sites.find((site) => site.domain === host);
    return row ? Site.fromRow(row) : null;
  }

  async save(ctx: AuthContext): Promise<void> {
    const id = this.id ?? crypto.randomUUID();
    await ctx.db.batch(this.statements(id)).finally(forgetDirectory);
    this.id = id;
  }

  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, sites, this.id).finally(forgetDirectory);
    this.id = null;
  }

  /** @internal */
  statements(id: string): Statement[] {
    const row = { ...parseInput(siteSchema, this), id };
    this.domain = row.domain;
    return writeRow(sites, row, this.id === null);
  }

  /** @internal */
  static fromRow(row: SiteRow): Site {
    return Object.assign(new Site(row), { id: row.id });
  }
}

export async function isAllowedOrigin(ctx: AuthContext, origin: string): Promise<boolean> {
  const { allowedOrigins, baseUrl } = ctx.config;
  if (
    origin === baseUrl?.origin ||
    allowedOrigins.some((allowed) => matchesOrigin(allowed, origin))
  )
    return true;
  return (await cachedDirectory(ctx)).sites.some((site) => originOf(site.domain) === origin);
}

/**
 * The Worker's origin for this request. A Host header is believed only when it names a site, and
 * is then needed: the callback has to reach the host that holds the cookies.
 */
export async function ownOrigin(ctx: AuthContext): Promise<string> {
  const { baseUrl } = ctx.config;
  if (baseUrl?.host === ctx.url.host) return baseUrl.origin;
  const site = (await cachedDirectory(ctx)).sites.find(({ domain }) => domain === ctx.url.host);
  if (site) return originOf(site.domain);
  if (baseUrl) return baseUrl.origin;
  throw misconfigured("Set the `baseUrl` option to this Worker's public URL.");
}

/** Resolves a return URL, or gives `null` unless it is on an allowed origin. */
export async function allowedUrl(ctx: AuthContext, text: string): Promise<URL | null> {
  // Parsers drop or reinterpret these, so what was checked might not be what is followed.
  if (!text || /[\p{Cc}\\]|^\s*https?:(?!\/\/)/iu.test(text)) return null;
  const url = parseWebUrl(text, await ownOrigin(ctx));
  return url && (await isAllowedOrigin(ctx, url.origin)) ? url : null;
}
