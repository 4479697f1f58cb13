import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { deleteRow, findRows, writeRow } from "../storage/records.ts";
import type { Statement } from "../storage/sql.ts";
import { type EmailAddressRow, emailAddresses } from "../storage/tables.ts";
import { normalizeEmail } from "../support/email.ts";
import { emailAddress, parseInput } from "../support/validation.ts";
import { savedId } from "./relations.ts";
import type { User } from "./user.ts";

const addressSchema = v.object({
  email: emailAddress,
  verified: v.boolean(),
  primary: v.boolean(),
});

export interface EmailAddressFields {
  user?: User | null;
  userId?: string | null;
  email: string;
  verified?: boolean;
  primary?: boolean;
}

/** Any number of users may hold an address unverified, and one at most verified. */
export class EmailAddress {
  id: string | null = null;
  userId: string | null;
  email: string;
  verified: boolean;
  primary: boolean;
  readonly #user: User | null;

  constructor(fields: EmailAddressFields) {
    this.#user = fields.user ?? null;
    this.userId = fields.user?.id ?? fields.userId ?? null;
    this.email = normalizeEmail(fields.email) ?? fields.email;
    this.verified = fields.verified ?? false;
    this.primary = fields.primary ?? false;
  }

  static async find(
    ctx: AuthContext,
    filter: Partial<EmailAddressRow> = {},
  ): Promise<EmailAddress[]> {
    const email = filter.email && normalizeEmail(filter.email);
    const rows = await findRows(ctx.db, emailAddresses, { ...filter, ...(email && { email }) });
    return rows.map(EmailAddress.fromRow);
  }

  async save(ctx: AuthContext): Promise<void> {
    const id = this.id ?? crypto.randomUUID();
    const userId = savedId(this.userId ?? this.#user?.id, "user");
    await ctx.db.batch(this.statements(id, userId));
    Object.assign(this, { id, userId });
  }

  async delete(ctx: AuthContext): Promise<void> {
    await deleteRow(ctx.db, emailAddresses, this.id);
    this.id = null;
  }

  /** @internal */
  statements(id: string, userId: string): Statement[] {
    const row = { ...parseInput(addressSchema, this), id, userId };
    this.email = row.email;
    return writeRow(emailAddresses, row, this.id === null);
  }

  /** @internal */
  static fromRow(row: EmailAddressRow): EmailAddress {
    return Object.assign(new EmailAddress(row), { id: row.id });
  }
}
