import * as v from "valibot";
import type { AdminPage, AdminUser, AdminUserDetail } from "../../admin-wire.ts";
import { PermissionDenied } from "../../errors.ts";
import {
  describeAddress,
  describePasskey,
  describeSession,
  toSeconds,
} from "../../models/descriptions.ts";
import { EmailAddress } from "../../models/email-address.ts";
import { User } from "../../models/user.ts";
import { type PageRequest, selectUsers } from "../../storage/admin.ts";
import { findRows, removeRow } from "../../storage/records.ts";
import { revokeSessions, selectUserSessions } from "../../storage/sessions.ts";
import { passkeys, users } from "../../storage/tables.ts";
import { normalizeEmail } from "../../support/email.ts";
import { listConnections } from "../disconnect.ts";
import { givingGrantsBack } from "../own-data.ts";
import { type Admin, found, recordAction, toPage } from "./audit.ts";

export const userChanges = v.strictObject({
  is_active: v.optional(v.boolean()),
  is_staff: v.optional(v.boolean()),
});

function summarize(user: User): AdminUser {
  return {
    id: user.id ?? "",
    username: user.username,
    email: user.email,
    first_name: user.firstName,
    last_name: user.lastName,
    is_active: user.isActive,
    is_staff: user.isStaff,
    date_joined: toSeconds(user.dateJoined),
    last_login: user.lastLogin && toSeconds(user.lastLogin),
  };
}

async function findUser({ ctx }: Admin, id: string): Promise<User> {
  return found(await User.find(ctx, { id }), "user");
}

function requireAnother({ staff }: Admin, id: string): void {
  if (staff?.id === id) throw new PermissionDenied("You cannot lock yourself out.");
}

export async function searchUsers(
  { ctx }: Admin,
  query: string,
  page: PageRequest,
): Promise<AdminPage<AdminUser>> {
  const results = await ctx.db.run(selectUsers(normalizeEmail(query) ?? query.trim(), page));
  return toPage(results, page, (row) => summarize(User.fromRow(row)));
}

export async function showUser(admin: Admin, userId: string): Promise<AdminUserDetail> {
  const { ctx } = admin;
  const [user, addresses, accounts, keys, sessions] = await Promise.all([
    findUser(admin, userId),
    EmailAddress.find(ctx, { userId }),
    listConnections(ctx, userId),
    findRows(ctx.db, passkeys, { userId }),
    ctx.db.run(selectUserSessions(ctx, userId)),
  ]);
  return {
    ...summarize(user),
    email_addresses: addresses.map(describeAddress),
    accounts,
    passkeys: keys.map(describePasskey),
    sessions: sessions.map((row) => describeSession(row)),
  };
}

export async function updateUser(
  admin: Admin,
  id: string,
  changes: v.InferOutput<typeof userChanges>,
): Promise<AdminUser> {
  requireAnother(admin, id);
  const user = await findUser(admin, id);
  user.isActive = changes.is_active ?? user.isActive;
  user.isStaff = changes.is_staff ?? user.isStaff;
  const detail = Object.entries(changes).map((change) => change.join("="));
  await recordAction(admin, "user_changed", id, detail.join(", "), user.statements(id));
  return summarize(user);
}

/** One session, or all of them. */
export async function endUserSessions(admin: Admin, id: string, sessionId?: string): Promise<void> {
  await findUser(admin, id);
  const revocation = revokeSessions(id, sessionId ? { ids: [sessionId] } : "all");
  await recordAction(admin, "sessions_revoked", id, sessionId ?? "all", revocation);
}

/** The log keeps the id alone, so that nothing of the person outlives them there. */
export async function deleteUser(admin: Admin, id: string): Promise<void> {
  requireAnother(admin, id);
  const { ctx } = admin;
  const user = await findUser(admin, id);
  await givingGrantsBack(ctx, id, () =>
    recordAction(admin, "user_deleted", id, "", [removeRow(users, id)]),
  );
  await user.announceDeletion(ctx);
}
