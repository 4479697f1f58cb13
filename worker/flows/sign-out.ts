import type { AuthContext } from "../context.ts";
import type { Credential } from "../storage/credentials.ts";
import { dropLinks } from "../storage/pending-logins.ts";
import { revoke, selectSession } from "../storage/sessions.ts";
import { signedInCaller } from "./caller.ts";

/** Ends a session, or abandons a pending login. */
export async function signOut(ctx: AuthContext, credential: Credential): Promise<void> {
  const [sessions, [ended]] = await ctx.db.idempotentBatch([
    selectSession(ctx, credential),
    revoke(credential),
    dropLinks(credential.hash),
  ]);
  const caller = signedInCaller(credential, sessions);
  if (caller.status === "authenticated") {
    ctx.log("logout", { user: caller.session.user.id });
    await ctx.emit("userLoggedOut", caller.session.user);
  } else if (ended && credential.kind === "pending") {
    ctx.log("pending_abandoned");
    await ctx.inBackground(ctx.stash.delete("pending-login", ended.id));
  }
}
