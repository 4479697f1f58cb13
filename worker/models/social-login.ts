import type { AuthContext } from "../context.ts";
import { AuthError, hasCode, PermissionDenied } from "../errors.ts";
import { spendOnce } from "../storage/attempts.ts";
import type { Statement } from "../storage/sql.ts";
import { findOwnState, recentStates, reserveState } from "../storage/states.ts";
import type { Json, JsonObject } from "../wire.ts";
import { EmailAddress } from "./email-address.ts";
import { type Alongside, prepareAddresses, prepareNewUser, writeLogin } from "./login-writes.ts";
import { findMatches, type Matches } from "./matches.ts";
import type { Provider } from "./provider.ts";
import {
  deserializeLogin,
  type SerializedSocialLogin,
  serializeLogin,
} from "./serialized-login.ts";
import { allowedUrl } from "./site.ts";
import { SocialAccount } from "./social-account.ts";
import type { SocialToken } from "./social-token.ts";
import { User } from "./user.ts";

/** What a login carries from start to end. It comes from the browser: validate, don't trust. */
export type LoginState = JsonObject & {
  process?: string;
  next?: string;
  /** In a hosted login, the page that the callback returns to, on the way to `next`. */
  landing?: string;
  /** The app's own data, such as an invitation code. */
  data?: Json;
  headless?: boolean;
};

export function returnUrlOf({ landing, next }: LoginState): string | undefined {
  return landing ?? next;
}

export interface SocialLoginFields {
  user?: User | null;
  account?: SocialAccount | null;
  token?: SocialToken | null;
  emailAddresses?: EmailAddress[] | null;
  provider?: Provider | null;
  phone?: string | null;
  phoneVerified?: boolean;
}

/** A person on their way in: what the provider said, and the user it points to. */
export class SocialLogin {
  user: User;
  account: SocialAccount;
  token: SocialToken | null;
  emailAddresses: EmailAddress[];
  provider: Provider | null;
  phone: string | null;
  phoneVerified: boolean;
  state: LoginState = {};
  /** @internal When the provider vouched for the person, if that was not just now. */
  declare provenAt?: number;

  constructor(fields: SocialLoginFields = {}) {
    this.user = fields.user ?? fields.account?.user ?? new User();
    this.account = fields.account ?? new SocialAccount({ provider: "", uid: "" });
    this.token = fields.token ?? null;
    this.emailAddresses = fields.emailAddresses ?? [];
    this.provider = fields.provider ?? null;
    this.phone = fields.phone ?? null;
    this.phoneVerified = fields.phoneVerified ?? false;
    if (this.token) this.token.account ??= this.account;
  }

  /** Whether `user` is a stored user. */
  get isExisting(): boolean {
    return this.user.id !== null;
  }

  /** Whether the login was started through the JSON API. */
  get isHeadless(): boolean {
    return this.state.headless === true;
  }

  /**
   * Points `user` at the owner of this identity or, with email authentication, at the user who
   * verified one of its verified addresses. It writes nothing.
   */
  async lookup(ctx: AuthContext): Promise<void> {
    await this.lookupWith(ctx, []);
  }

  /** @internal `lookup`, sharing its round trip with `alongside`. */
  async lookupWith(ctx: AuthContext, alongside: Statement[]): Promise<Matches> {
    const matches = await findMatches(ctx, this, alongside);
    if (matches.known) this.adopt(matches.known.account);
    else if (this.provider?.settings.email_authentication ?? ctx.config.emailAuthentication) {
      const owners = this.emailAddresses.flatMap(({ email }) => matches.owners.get(email) ?? []);
      this.user = owners[0] ?? this.user;
    }
    return matches;
  }

  /** @internal Becomes a login of a stored account, keeping the fresh profile. */
  adopt(stored: SocialAccount): void {
    this.account = Object.assign(stored, { extraData: this.account.extraData });
    this.user = stored.user ?? this.user;
    if (this.token) this.token.account = stored;
  }

  /**
   * Saves user, account and token in one transaction. A new user also gets a free username and,
   * unless `connect` is set, the addresses that no one else has verified.
   */
  async save(ctx: AuthContext, { connect = false }: { connect?: boolean } = {}): Promise<void> {
    const { id, userId } = this.account;
    if (id && userId && !this.isExisting)
      this.user = (await User.find(ctx, { id: userId }))[0] ?? this.user;
    if (!this.isExisting && !connect) return this.saveNewUser(ctx, await findMatches(ctx, this));
    // A user who was saved by hand just before, and has no address yet, is new too.
    const isBare =
      !id &&
      !connect &&
      (await EmailAddress.find(ctx, { userId: this.user.id ?? "" })).length === 0;
    if (isBare) prepareAddresses(this, await findMatches(ctx, this));
    await writeLogin(ctx, this, isBare ? this.emailAddresses : []);
  }

  /** @internal `save` for a caller that has the matches already. */
  async saveNewUser(ctx: AuthContext, matches: Matches, alongside?: Alongside): Promise<void> {
    prepareNewUser(this, matches);
    await writeLogin(ctx, this, this.emailAddresses, alongside);
  }

  /** Links this identity to a user. Throws `connected_other` if it belongs to someone else. */
  async connect(ctx: AuthContext, user: User): Promise<void> {
    await this.connectWith(ctx, user, []);
  }

  /** @internal `connect`, with `alongside` in its transaction. Gives whether the link is new. */
  async connectWith(ctx: AuthContext, user: User, alongside: Statement[]): Promise<boolean> {
    const link = async (): Promise<boolean> => {
      const { known } = await findMatches(ctx, this);
      if (known && known.user.id !== user.id) throw new AuthError("connected_other");
      if (known) this.adopt(known.account);
      this.user = user;
      await writeLogin(ctx, this, [], () => alongside);
      return !known;
    };
    // The loser of a race for this identity looks again.
    const isNew = await link().catch((error: unknown) => {
      if (hasCode(error, "already_exists")) return link();
      throw error;
    });
    await this.announceLink(ctx, isNew);
    return isNew;
  }

  /** @internal */
  async announceLink(ctx: AuthContext, isNew: boolean): Promise<void> {
    if (isNew) ctx.log("account_added", { provider: this.account.provider, user: this.user.id });
    await ctx.emit(isNew ? "socialAccountAdded" : "socialAccountUpdated", this);
  }

  /** Plain JSON with a format version. It holds the provider's tokens: keep it on the server. */
  serialize(): SerializedSocialLogin {
    return serializeLogin(this);
  }

  /** Checks the shape of `data`, not its truth: never pass it what a browser sent. */
  static async deserialize(ctx: AuthContext, data: unknown): Promise<SocialLogin> {
    const fields = await deserializeLogin(ctx, data);
    return Object.assign(new SocialLogin(fields), { state: fields.state });
  }

  /** `state.next`, or null unless it is a path or on an allowed origin. */
  async getRedirectUrl(ctx: AuthContext): Promise<string | null> {
    const { next } = this.state;
    return typeof next === "string" && (await allowedUrl(ctx, next)) ? next : null;
  }

  /**
   * Keeps `state`, by default the request's `next` and `process`, for 15 minutes and gives its id.
   * It is tied to this browser by a cookie: send the response through `ctx.withCookies`.
   */
  static async stashState(ctx: AuthContext, state?: LoginState | null): Promise<string> {
    return (await reserveState(ctx)).store(state ?? (await stateFromRequest(ctx)));
  }

  /** Takes a state of this browser, once: the one with `id`, else the newest. */
  static async unstashState(ctx: AuthContext, id?: string): Promise<LoginState> {
    for await (const found of id === undefined ? recentStates(ctx) : [findOwnState(ctx, id)]) {
      if (!found || found.expiresAt <= Date.now()) break;
      if (await spendOnce(ctx.db, found.id, found.expiresAt)) return found.state;
    }
    throw new PermissionDenied("This browser has no such stashed state.");
  }
}

async function stateFromRequest(ctx: AuthContext): Promise<LoginState> {
  const query = ctx.url.searchParams;
  const next = query.get("next") ?? "";
  return {
    process: query.get("process") ?? "login",
    ...((await allowedUrl(ctx, next)) && { next }),
  };
}
