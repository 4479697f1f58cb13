import * as v from "valibot";
import { findUserVerification } from "../../flows/email-codes.ts";
import { confirmLoginCode, requestLoginCode, resendLoginCode } from "../../flows/login-by-code.ts";
import { changePendingEmail, confirmCode, resendCode } from "../../flows/verify-email.ts";
import type { VerificationRow } from "../../storage/tables.ts";
import { emailAddress, parseInput, typedCode } from "../../support/validation.ts";
import type { Markup } from "./layout.ts";
import { button, cancel, codeForm, emailField, form, link, links, renderStep } from "./parts.ts";
import type { Page } from "./serve.ts";
import { advance, goTo, PATHS, urlOf, type Visit } from "./visit.ts";

const typedEmail = ({ input }: Visit) => parseInput(v.object({ email: emailAddress }), input).email;

export function enteredCode({ input }: Visit): string {
  return parseInput(v.object({ code: typedCode }), input).code;
}

export function codeStep(
  visit: Visit,
  { email, sent, purpose }: VerificationRow,
  ...exits: Markup[]
): Response {
  const { t, error } = visit;
  const param = purpose === "verify_email" ? "key" : "code";
  return renderStep(visit, {
    title: t("codeTitle"),
    lead: t("codeLead", { email }),
    body: [
      codeForm(visit, param),
      links(form(visit, { action: "resend" }, button(visit, "resend", "link")), exits),
    ],
    inputs: [param],
    alert: sent || error ? undefined : t("mail_failed"),
  });
}

export const requestCodePage: Page = {
  async show(visit) {
    const { ctx, t, caller } = visit;
    if (!ctx.config.loginByCode || caller.status === "authenticated") return;
    return renderStep(visit, {
      title: t("signInTitle"),
      lead: t("codeLoginLead"),
      body: [form(visit, {}, [emailField(visit), button(visit, "sendCode")]), links(cancel(visit))],
      inputs: ["email"],
    });
  },
  submit: async (visit) =>
    advance(visit, await requestLoginCode(visit.ctx, visit.caller, typedEmail(visit))),
};

export const confirmCodePage: Page = {
  async show(visit) {
    if (visit.caller.status !== "awaiting_code") return;
    const change = link(visit, "changeEmail", urlOf(visit, PATHS.requestCode));
    return codeStep(visit, visit.caller.verification, change, cancel(visit));
  },
  async submit(visit) {
    const { ctx, caller } = visit;
    if (visit.input.action !== "resend") {
      return advance(visit, (await confirmLoginCode(ctx, caller, enteredCode(visit))).credential);
    }
    await resendLoginCode(ctx, caller);
    return goTo(visit, visit.path, { notice: "resent" });
  },
};

export const confirmEmailPage: Page = {
  async show(visit) {
    const { ctx, t, caller, input, error } = visit;
    if (caller.status === "authenticated") {
      const own = await findUserVerification(ctx, caller.session.user.id, "verify_email");
      return own && codeStep(visit, own, link(visit, "notNow", urlOf(visit, PATHS.login)));
    }
    if (caller.status !== "pending" || !caller.verification) return;
    if (input.action !== "change" || error?.code === "mail_failed") {
      const change = link(visit, "changeEmail", urlOf(visit, visit.path, { action: "change" }));
      return codeStep(visit, caller.verification, change, cancel(visit));
    }
    const email = emailField(visit, caller.verification.email);
    return renderStep(visit, {
      title: t("changeEmail"),
      body: [
        form(visit, { action: "change" }, [email, button(visit, "sendCode")]),
        links(link(visit, "cancel", urlOf(visit, visit.path))),
      ],
      inputs: ["email"],
    });
  },
  async submit(visit) {
    const { ctx, caller, input } = visit;
    if (input.action === "change") {
      return advance(visit, await changePendingEmail(ctx, caller, typedEmail(visit)));
    }
    if (input.action !== "resend") {
      return advance(visit, await confirmCode(ctx, caller, enteredCode(visit)));
    }
    await resendCode(ctx, caller);
    return goTo(visit, visit.path, { notice: "resent" });
  },
};
