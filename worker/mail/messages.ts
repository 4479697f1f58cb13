import type { WorkerMessages } from "../../ui/messages/index.ts";
import type { AuthContext } from "../context.ts";
import type { MailMessage } from "../options.ts";
import { presentationOf } from "../presentation.ts";
import type { CodePurpose } from "../storage/tables.ts";
import { renderMail } from "./layout.ts";

export { appName } from "../presentation.ts";

const CODE_MAILS = {
  verify_email: "mailVerify",
  login: "mailLogin",
  reauthenticate: "mailReauthenticate",
} as const satisfies Record<CodePurpose, string>;

type NoticeOf<Key> = Key extends `notice_${infer Name}` ? Name : never;
export type Notice = NoticeOf<keyof WorkerMessages>;

export async function codeMessage(
  ctx: AuthContext,
  to: string,
  purpose: CodePurpose,
  code: string,
): Promise<MailMessage> {
  const mail = CODE_MAILS[purpose];
  return renderMail(await presentationOf(ctx), to, {
    subject: `${mail}Subject`,
    lead: `${mail}Lead`,
    advice: "mailCodeAdvice",
    code,
  });
}

export async function noAccountMessage(ctx: AuthContext, to: string): Promise<MailMessage> {
  return renderMail(await presentationOf(ctx), to, {
    subject: "mailNoAccountSubject",
    lead: "mailNoAccountLead",
    advice: "mailNoAccountAdvice",
  });
}

export async function noticeMessage(
  ctx: AuthContext,
  to: string,
  notice: Notice,
  subject: string,
): Promise<MailMessage> {
  return renderMail(await presentationOf(ctx), to, {
    subject: "mailNoticeSubject",
    lead: `notice_${notice}`,
    advice: "mailNoticeAdvice",
    values: { subject },
  });
}
