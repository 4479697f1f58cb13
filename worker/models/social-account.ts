import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { AuthError } from "../errors.ts";
import { deleteRow, findRows, writeRow } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type SocialAccountRow, socialAccounts } from "../storage/tables.ts";
import { jsonObject, parseInput } from "../support/validation.ts";
import type { JsonObject } from "../wire.ts";
import { mandatoryText } from "./field-rules.ts";
import { type Provider, ProviderAccount } from "./provider.ts";
import { savedId } from "./relations.ts";
import { chooseApp, SocialApp, servedApps } from "./social-app.ts";
import { rebindTokens } from "./social-token.ts";
import { User } from "./user.ts";

export interface SocialAccountFields {
  user?: User | null;
  userId?: string | null;
  provider: string;
  uid: string;
  extraData?: JsonObject;
}

type AccountFilter = Partial<Pick<SocialAccountRow, "id" | "userId" | "provider" | "uid">>;

/** A user's identity at a provider. `(provider, uid)` is unique. */
export class SocialAccount {
  id: string | null = null;
  userId: string | null;
  /** The app's `providerId`, else its `provider`. */
  provider: string;
  uid: string;
  /** The provider's profile. Integers beyond 2^53 are strings of their exact digits. */
  extraData: JsonObject;
  /** Set by every save. */
  lastLogin: Date | null = null;
  /** Set by the first save. */
  dateJoined: Date | null = null;
  #user: User | null;

  constructor(fields: SocialAccountFields) {
    this.#user = fields.user ?? null;
    this.userId = fields.user?.id ?? fields.userId ?? null;
    this.provider = fields.provider;
    this.uid = fields.uid;
    this.extraData = fields.extraData ?? {};
  }

  /** The user that was assigned or looked up with this account. `authenticate` reads it afresh. */
  get user(): User | null {
    return this.#user;
  }

  set user(user: User | null) {
    this.#user = user;
    this.userId = user?.id ?? null;
  }

  static async find(ctx: AuthContext, filter: AccountFilter = {}): Promise<SocialAccount[]> {
    return (await findRows(ctx.db, socialAccounts, filter)).map(SocialAccount.fromRow);
  }

  /** The account's user. Throws `account_inactive` or `not_found` if they cannot sign in. */
  async authenticate(ctx: AuthContext): Promise<User> {
    const id = this.userId ?? this.#user?.id;
    const [user] = id ? await User.find(ctx, { id }) : [];
    if (!user) throw new AuthError("not_found", { message: "This account has no user." });
    if (!user.isActive) throw new AuthError("account_inactive");
    this.user = user;
    return user;
  }

  /** Accounts are shared by all sites, so another site's app serves when this one has none. */
  async getProvider(ctx: AuthContext): Promise<Provider> {
    const isOurs = (app: SocialApp): boolean => app.subId === this.provider;
    const onSite = (await SocialApp.onSite(ctx)).filter(isOurs);
    const apps = onSite.length > 0 ? onSite : (await servedApps(ctx)).filter(isOurs).slice(0, 1);
    return chooseApp(apps, this.provider).getProvider(ctx);
  }

  async getProviderAccount(ctx: AuthContext): Promise<ProviderAccount> {
    return new ProviderAccount(this, await this.getProvider(ctx));
  }

  /** Empty if there is none. */
  async getProfileUrl(ctx: AuthContext): Promise<string> {
    return (await this.getProviderAccount(ctx)).getProfileUrl();
  }

  /** Empty if there is none. */
  async getAvatarUrl(ctx: AuthContext): Promise<string> {
    return (await this.getProviderAccount(ctx)).getAvatarUrl();
  }

  async save(ctx: AuthContext): Promise<void> {
    const row = this.toRow(ctx, savedId(this.userId ?? this.#user?.id, "user"));
    const statements = this.statements(row);
    if (this.id) statements.push(...(await rebindTokens(ctx, row)));
    await ctx.db.batch(statements);
    Object.assign(this, row);
  }

  /** Takes the account's tokens with it. */
  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, socialAccounts, this.id);
    await this.announceRemoval(ctx);
  }

  /** @internal */
  async announceRemoval(ctx: AuthContext): Promise<void> {
    ctx.log("account_removed", { provider: this.provider, user: this.userId });
    await ctx.emit("socialAccountRemoved", this);
    this.id = null;
  }

  /** @internal The validated row that a save would write. */
  toRow(ctx: AuthContext, userId: string): SocialAccountRow {
    const schema = v.object({
      provider: mandatoryText(200),
      uid: mandatoryText(ctx.config.uidMaxLength),
      extraData: jsonObject,
    });
    const now = new Date();
    return {
      ...parseInput(schema, this),
      id: this.id ?? crypto.randomUUID(),
      userId,
      lastLogin: now,
      dateJoined: this.dateJoined ?? now,
    };
  }

  /** @internal */
  statements(row: SocialAccountRow): Statement[] {
    return writeRow(socialAccounts, row, this.id === null);
  }

  /** @internal */
  static fromRow(row: SocialAccountRow): SocialAccount {
    return Object.assign(new SocialAccount(row), row);
  }
}
