import * as v from "valibot";
import type { AdminSite } from "../../admin-wire.ts";
import { Site } from "../../models/site.ts";
import { inheritApps } from "../../storage/directory.ts";
import { removeRow } from "../../storage/records.ts";
import { sites } from "../../storage/tables.ts";
import { requiredText } from "../../support/validation.ts";
import { type Admin, found, recordAction } from "./audit.ts";

export const siteInput = v.strictObject({ domain: requiredText, name: v.optional(requiredText) });
export const siteChanges = v.partial(siteInput);

function describeSite({ id, domain, name }: Site): AdminSite {
  return { id: id ?? "", domain, name };
}

export async function listSites({ ctx }: Admin): Promise<AdminSite[]> {
  return (await Site.find(ctx)).map(describeSite);
}

export async function createSite(
  admin: Admin,
  input: v.InferOutput<typeof siteInput>,
): Promise<AdminSite> {
  const site = new Site(input);
  const id = crypto.randomUUID();
  const statements = [...site.statements(id), inheritApps(id)];
  await recordAction(admin, "site_added", id, site.domain, statements);
  return { ...describeSite(site), id };
}

export async function updateSite(
  admin: Admin,
  id: string,
  changes: v.InferOutput<typeof siteChanges>,
): Promise<AdminSite> {
  const site = Object.assign(found(await Site.find(admin.ctx, { id }), "site"), changes);
  const statements = site.statements(id);
  await recordAction(admin, "site_changed", id, site.domain, statements);
  return describeSite(site);
}

export async function deleteSite(admin: Admin, id: string): Promise<void> {
  const site = found(await Site.find(admin.ctx, { id }), "site");
  await recordAction(admin, "site_removed", id, site.domain, [removeRow(sites, id)]);
}
