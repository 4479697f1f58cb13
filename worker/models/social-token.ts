import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import type { Identity } from "../storage/identities.ts";
import { deleteRow, findRows, writeRow } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type SocialTokenRow, socialAccounts, socialTokens } from "../storage/tables.ts";
import type { TokenValues } from "../storage/tokens.ts";
import { parseInput, requiredText } from "../support/validation.ts";
import { savedId } from "./relations.ts";
import { SocialAccount } from "./social-account.ts";
import { type SocialApp, servedApps } from "./social-app.ts";

const tokenSchema = v.object({
  token: requiredText,
  tokenSecret: v.string(),
  expiresAt: v.nullable(v.date()),
  scopes: v.array(v.string()),
});

export interface SocialTokenFields {
  app?: SocialApp | null;
  account?: SocialAccount | null;
  token: string;
  tokenSecret?: string;
  expiresAt?: Date | null;
  scopes?: string[];
}

type Secrets = Pick<SocialTokenRow, "token" | "tokenSecret">;

/** A provider's tokens for one account. There is one per app and account. */
export class SocialToken {
  id: string | null = null;
  /** Null once the app is deleted. */
  app: SocialApp | null;
  account: SocialAccount | null;
  expiresAt: Date | null;
  /** What the provider has granted. Empty if it is not known. */
  scopes: string[];
  // Private, so that logging or stringifying a token shows neither.
  #token: string;
  #tokenSecret: string;
  #storedAppKey: string | undefined;

  constructor(fields: SocialTokenFields) {
    this.app = fields.app ?? null;
    this.account = fields.account ?? null;
    this.expiresAt = fields.expiresAt ?? null;
    this.scopes = fields.scopes ?? [];
    this.#token = fields.token;
    this.#tokenSecret = fields.tokenSecret ?? "";
  }

  /** The access token; in OAuth 1, `oauth_token`. */
  get token(): string {
    return this.#token;
  }

  set token(value: string) {
    this.#token = value;
  }

  /** The refresh token; in OAuth 1, `oauth_token_secret`. Empty if there is none. */
  get tokenSecret(): string {
    return this.#tokenSecret;
  }

  set tokenSecret(value: string) {
    this.#tokenSecret = value;
  }

  /** An account's tokens, opened. */
  static async find(ctx: AuthContext, filter: { accountId: string }): Promise<SocialToken[]> {
    const [account] = await SocialAccount.find(ctx, { id: filter?.accountId });
    if (!account) return [];
    const rows = await findRows(ctx.db, socialTokens, filter);
    return Promise.all(rows.map((row) => SocialToken.fromRow(ctx, account, row)));
  }

  async save(ctx: AuthContext): Promise<void> {
    const accountId = savedId(this.account?.id, "account");
    if (
      this.app &&
      !(await servedApps(ctx)).some(({ clientId }) => clientId === this.app?.clientId)
    ) {
      savedId(this.app.id, "app");
    }
    const row = { ...(await this.toRow(ctx, this.account as SocialAccount)), accountId };
    await ctx.db.batch(writeRow(socialTokens, row, this.id === null));
    this.markStored(row);
  }

  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, socialTokens, this.id);
    this.id = null;
  }

  /** @internal */
  static async fromRow(
    ctx: AuthContext,
    account: SocialAccount,
    row: SocialTokenRow,
  ): Promise<SocialToken> {
    const apps = (await servedApps(ctx)).filter((app) => app.id || app.subId === account.provider);
    const token = new SocialToken({
      ...row,
      ...(await convert(ctx, "openColumn", account, row)),
      app: apps.find((app) => appKeyOf(app) === row.appKey),
      account,
    });
    return token.markStored(row);
  }

  /** @internal */
  markStored({ id, appKey }: Pick<SocialTokenRow, "id" | "appKey">): this {
    this.id = id;
    this.#storedAppKey = appKey;
    return this;
  }

  /** @internal The validated, sealed row that a save would write. */
  async toRow(ctx: AuthContext, identity: Identity): Promise<TokenValues> {
    const fields = parseInput(tokenSchema, this);
    const id = this.id ?? crypto.randomUUID();
    // With no app, any number of tokens may stand side by side, as with a null in Django.
    const appKey = this.app ? appKeyOf(this.app) : (this.#storedAppKey ?? id);
    return {
      ...(await convert(ctx, "sealColumn", identity, { ...fields, appKey })),
      id,
      appKey,
      appId: this.app?.id ?? null,
      expiresAt: fields.expiresAt,
      scopes: fields.scopes,
    };
  }
}

export function appKeyOf(app: SocialApp): string {
  return app.id ?? `client:${app.clientId}`;
}

type Column = "token" | "token_secret";

// A row is named by its natural key, which a login knows before it has read any id.
export function tokenBinding({ provider, uid }: Identity, appKey: string, column: Column): string {
  return JSON.stringify([provider, uid, appKey, column]);
}

async function convert(
  ctx: AuthContext,
  direction: "sealColumn" | "openColumn",
  identity: Identity,
  { appKey, token, tokenSecret }: Secrets & { appKey: string },
): Promise<Secrets> {
  const apply = (column: Column, text: string): Promise<string> =>
    ctx.keyring[direction]("provider-token", tokenBinding(identity, appKey, column), text);
  return {
    token: await apply("token", token),
    tokenSecret: await apply("token_secret", tokenSecret),
  };
}

/** Keeps an account's tokens readable when its provider or uid is about to change. */
export async function rebindTokens(
  ctx: AuthContext,
  account: Identity & { id: string },
): Promise<Statement[]> {
  const [before] = await findRows(ctx.db, socialAccounts, { id: account.id });
  if (!before || (before.provider === account.provider && before.uid === account.uid)) return [];
  const statements: Statement[] = [];
  for (const row of await findRows(ctx.db, socialTokens, { accountId: account.id })) {
    const opened = await convert(ctx, "openColumn", before, row);
    const secrets = await convert(ctx, "sealColumn", account, { ...row, ...opened });
    statements.push(...writeRow(socialTokens, { ...secrets, id: row.id }, false));
  }
  return statements;
}
