import type { AuthContext } from "../context.ts";
import { selectMatches } from "../storage/identities.ts";
import type { Statement } from "../storage/sql.ts";
import { EmailAddress } from "./email-address.ts";
import { SocialAccount } from "./social-account.ts";
import type { SocialLogin } from "./social-login.ts";
import { User } from "./user.ts";
import { usernameCandidates } from "./usernames.ts";

/** Everything stored that bears on a login, as of one moment. */
export interface Matches {
  /** Set when the identity has an account. */
  known: { account: SocialAccount; user: User; addresses: EmailAddress[] } | null;
  /** Who else has verified the login's verified addresses. Unverified ones are never looked up. */
  owners: Map<string, User>;
  /** In lower case. Complete only for the candidates of this login. */
  takenUsernames: Set<string>;
}

/** One round trip. `alongside` runs after the read, in the same transaction, and must be idempotent. */
export async function findMatches(
  ctx: AuthContext,
  login: SocialLogin,
  alongside: Statement[] = [],
): Promise<Matches> {
  const emails = login.emailAddresses.filter(({ verified }) => verified).map(({ email }) => email);
  const usernames = usernameCandidates(login.user, true);
  const query = selectMatches(login.account, { emails, usernames });
  const [rows] = await ctx.db.idempotentBatch([query, ...alongside]);

  const matches: Matches = { known: null, owners: new Map(), takenUsernames: new Set() };
  for (const { user, account, address } of rows) {
    if (user.username) matches.takenUsernames.add(user.username.toLowerCase());
    if (address?.verified && emails.includes(address.email)) {
      matches.owners.set(address.email, User.fromRow(user));
    }
    if (!account) continue;
    if (!matches.known) {
      const owner = { user: User.fromRow(user) };
      const stored = Object.assign(SocialAccount.fromRow(account), owner);
      matches.known = { ...owner, account: stored, addresses: [] };
    }
    if (address) matches.known.addresses.push(EmailAddress.fromRow(address));
  }
  return matches;
}
