import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { deleteRow, findRows, writeRow } from "../storage/records.ts";
import { revokeEverything } from "../storage/sessions.ts";
import type { Statement } from "../storage/sql.ts";
import { type UserRow, users } from "../storage/tables.ts";
import { normalizeEmail } from "../support/email.ts";
import { emailAddress, parseInput } from "../support/validation.ts";
import type { SignupFieldValue } from "../wire.ts";
import { optionalText } from "./field-rules.ts";
import { USERNAME_MAX_LENGTH } from "./usernames.ts";

export const NAME_MAX_LENGTH = 150;
export const PHONE_MAX_LENGTH = 50;

export const signupFieldValues = v.record(v.string(), v.union([v.string(), v.boolean()]));

const userSchema = v.object({
  // Null in the table, where any number of users may lack one.
  username: v.pipe(
    optionalText(USERNAME_MAX_LENGTH),
    v.transform((username) => username || null),
  ),
  email: v.union([v.literal(""), emailAddress]),
  firstName: optionalText(NAME_MAX_LENGTH),
  lastName: optionalText(NAME_MAX_LENGTH),
  phone: v.nullable(optionalText(PHONE_MAX_LENGTH)),
  phoneVerified: v.boolean(),
  isActive: v.boolean(),
  isStaff: v.boolean(),
  fields: signupFieldValues,
  dateJoined: v.date(),
  lastLogin: v.nullable(v.date()),
});

export type UserFields = Omit<UserRow, "id" | "username"> & { username: string };

export class User {
  id: string | null = null;
  /** Unique whatever its case. */
  username: string;
  /** The primary address, which may be unverified. Never recognise a person by it. */
  email: string;
  firstName: string;
  lastName: string;
  phone: string | null;
  phoneVerified: boolean;
  /** Turning it off ends the user's sessions and codes. */
  isActive: boolean;
  isStaff: boolean;
  /** The values of the operator's signup fields. */
  fields: Record<string, SignupFieldValue>;
  dateJoined: Date;
  lastLogin: Date | null;
  /** As last read or written, in JSON. Saving an old copy must not undo a deactivation. */
  #stored: Record<string, string> = {};

  constructor(fields: Partial<UserFields> = {}) {
    this.username = fields.username ?? "";
    this.email = fields.email ?? "";
    this.firstName = fields.firstName ?? "";
    this.lastName = fields.lastName ?? "";
    this.phone = fields.phone ?? null;
    this.phoneVerified = fields.phoneVerified ?? false;
    this.isActive = fields.isActive ?? true;
    this.isStaff = fields.isStaff ?? false;
    this.fields = fields.fields ?? {};
    this.dateJoined = fields.dateJoined ?? new Date();
    this.lastLogin = fields.lastLogin ?? null;
  }

  get display(): string {
    return this.username || this.email || `${this.firstName} ${this.lastName}`.trim();
  }

  static async find(
    ctx: AuthContext,
    filter: { id?: string; username?: string; email?: string } = {},
  ): Promise<User[]> {
    const email = filter.email && normalizeEmail(filter.email);
    return (await findRows(ctx.db, users, { ...filter, ...(email && { email }) })).map(
      User.fromRow,
    );
  }

  /** Inserts the user, or writes the fields that were changed on this object. */
  async save(ctx: AuthContext): Promise<void> {
    const id = this.id ?? crypto.randomUUID();
    await ctx.db.batch(this.statements(id));
    this.markStored(id);
  }

  /** Takes the user's addresses, accounts, tokens and sessions with it. */
  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, users, this.id);
    await this.announceDeletion(ctx);
  }

  /** @internal */
  async announceDeletion(ctx: AuthContext): Promise<void> {
    ctx.log("user_deleted", { user: this.id });
    await ctx.emit("userDeleted", this);
    this.id = null;
  }

  /** @internal */
  statements(id: string): Statement[] {
    const isNew = this.id === null;
    const changed = this.unsavedFields().map((key) => [key, this[key]]);
    const changes = parseInput(v.partial(userSchema), Object.fromEntries(changed));
    this.email = changes.email ?? this.email;
    return [
      ...writeRow(users, { ...changes, id }, isNew),
      // Or reactivating a hijacked account would let the intruder back in.
      ...(changes.isActive === false && !isNew ? revokeEverything(id) : []),
    ];
  }

  /** @internal */
  unsavedFields(): (keyof UserFields)[] {
    const keys = Object.keys(userSchema.entries) as (keyof UserFields)[];
    return keys.filter(
      (key) => this.id === null || this.#stored[key] !== JSON.stringify(this[key]),
    );
  }

  /** @internal */
  markStored(id: string, except: string[] = []): this {
    this.id = id;
    const entries = Object.entries(this).filter(([key]) => !except.includes(key));
    this.#stored = Object.fromEntries(entries.map(([key, value]) => [key, JSON.stringify(value)]));
    return this;
  }

  /** @internal */
  static fromRow(row: UserRow): User {
    return new User({ ...row, username: row.username ?? "" }).markStored(row.id);
  }
}
