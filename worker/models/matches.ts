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
  /** In lower case. */
  takenUsernames: Set<string>;
}

/** One round trip. `alongside` runs after the reads, in the same transaction, and must be idempotent. */
export async function findMatches(
  ctx: AuthContext,
  login: SocialLogin,
  alongside: Statement[] = [],
): Promise<Matches> {
  const queries = selectMatches(login.account, {
    emails: login.emailAddresses.filter(({ verified }) => verified).map(({ email }) => email),
    usernames: usernameCandidates(login.user, true),
  });
  const [rows, owners, usernames] = await ctx.db.idempotentBatch([...queries, ...alongside]);

  let known: Matches["known"] = null;
  const [first] = rows;
  if (first) {
    const user = User.fromRow(first.user);
    const account = Object.assign(SocialAccount.fromRow(first.account), { user });
    const addresses = rows.map(({ address }) => address).filter(({ id }) => id !== null);
    known = { account, user, addresses: addresses.map(EmailAddress.fromRow) };
  }
  return {
    known,
    owners: new Map(owners.map(({ address, user }) => [address, User.fromRow(user)])),
    takenUsernames: new Set(usernames.map(({ username }) => username)),
  };
}
