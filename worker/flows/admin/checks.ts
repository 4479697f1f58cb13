import type { AdminCheck } from "../../admin-wire.ts";
import type { AuthContext } from "../../context.ts";
import { toAuthError } from "../../errors.ts";
import { deliver } from "../../mail/deliver.ts";
import { ownOrigin } from "../../models/site.ts";
import { providerForLogin, SocialApp, servedApps } from "../../models/social-app.ts";
import { protocolOf } from "../../protocols/registry.ts";
import { probeSchema } from "../../storage/admin.ts";
import { cachedDirectory, forgetDirectory } from "../../storage/directory.ts";
import { randomText } from "../../support/encoding.ts";
import { callbackPath } from "../start-login.ts";

/** A probe gives a warning, or nothing when all is well, or throws. */
async function run(
  name: string,
  probe: () => Promise<string | false | undefined>,
): Promise<AdminCheck> {
  try {
    const warning = await probe();
    return { name, status: warning ? "warning" : "ok", message: warning || "" };
  } catch (thrown) {
    const { message, detail } = toAuthError(thrown);
    return {
      name,
      status: "failure",
      message: detail && detail !== message ? `${message} (${detail})` : message,
    };
  }
}

/** What can be wrong with a deployment whose options are valid. With `mailTo`, it sends a message. */
export async function checkDeployment(ctx: AuthContext, mailTo?: string): Promise<AdminCheck[]> {
  const { baseUrl, allowedOrigins, mail } = ctx.config;
  forgetDirectory();
  const checks = await Promise.all([
    run("migrations", async () => void (await ctx.db.batch(probeSchema()))),
    run("bindings", async () => {
      await ctx.stash.put("state", randomText(), "probe", Date.now());
      return (
        !ctx.rateLimiter &&
        "Rate limits count per isolate only. Add a [[ratelimits]] binding named RATE_LIMITER."
      );
    }),
    run("secret", async () => {
      await SocialApp.find(ctx);
      const isRotating = (await ctx.keyring.olderPrefixes()).length > 0;
      return (
        isRotating &&
        "An old secret is still listed. Run `portico reseal`, wait an hour, then remove it."
      );
    }),
    run("origins", async () => {
      if ((await ownOrigin(ctx)) !== ctx.url.origin)
        return `baseUrl is ${baseUrl?.origin}, so logins work only there.`;
      const isAlone = allowedOrigins.length + (await cachedDirectory(ctx)).sites.length === 0;
      return (
        isAlone &&
        "Only pages on the Worker's own origin can sign in. List others in `allowedOrigins`."
      );
    }),
    run("mail", async () => {
      const text = "Portico can send mail to this address.";
      if (mailTo)
        await deliver(ctx, { to: mailTo, subject: "Portico test", text, html: `<p>${text}</p>` });
      return !mail && "No address gets verified. Set the `mail` option.";
    }),
    run(
      "apps",
      async () => (await servedApps(ctx)).length === 0 && "There is none. Run `portico apps add`.",
    ),
  ]);
  const apps = await servedApps(ctx).catch(() => []);
  return [
    ...checks,
    ...(await Promise.all(apps.map((app) => run(`app ${app.subId}`, () => probeApp(ctx, app))))),
  ];
}

/** Goes as far as a login does before the browser leaves, discovery included. */
async function probeApp(ctx: AuthContext, app: SocialApp): Promise<string | false> {
  const provider = await providerForLogin(ctx, app);
  const redirectUri = (await ownOrigin(ctx)) + callbackPath(ctx, provider);
  const departure = {
    stateId: "probe",
    redirectUri,
    extraScopes: [],
    isReauthentication: false,
    hint: undefined,
  };
  await protocolOf(provider)
    .start(ctx, provider, departure)
    .catch((error: unknown) => {
      // A provider that needs the person's input cannot be probed further.
      if (toAuthError(error).param !== "hint") throw error;
    });
  const isUnused =
    app.id !== null && app.sites.length === 0 && (await cachedDirectory(ctx)).sites.length > 0;
  return isUnused && "It serves no site. Give it one with `portico apps edit`.";
}
