import * as v from "valibot";
import type { AuthContext } from "../context.ts";
import { mandatoryText, optionalText } from "../models/field-rules.ts";
import { USERNAME_MAX_LENGTH, USERNAME_PATTERN } from "../models/usernames.ts";
import type { SignupAnswers } from "../storage/tables.ts";
import { emailAddress, parseInput } from "../support/validation.ts";
import type { JsonObject, SignupField, SignupFieldValue } from "../wire.ts";

const DEFAULT_MAX_LENGTH = 255;

type FieldValues = Record<string, SignupFieldValue>;

function schemaOf(field: SignupField): v.GenericSchema<unknown, SignupFieldValue> {
  if (field.type === "choice") return v.picklist(field.choices);
  if (field.type === "text") return mandatoryText(field.maxLength ?? DEFAULT_MAX_LENGTH);
  return field.required ? v.pipe(v.boolean(), v.value(true)) : v.boolean();
}

function fieldEntries(ctx: AuthContext) {
  return Object.fromEntries(
    Object.entries(ctx.config.signupFields).map(([name, field]) => [
      name,
      field.required ? schemaOf(field) : v.optional(schemaOf(field)),
    ]),
  );
}

export function hasRequiredFields(ctx: AuthContext, values: FieldValues): boolean {
  return Object.entries(ctx.config.signupFields).every(
    ([name, field]) => !field.required || v.is(schemaOf(field), values[name]),
  );
}

/** Only declared fields are read. One that is left out keeps its value from `defaults`. */
export function parseSignupForm(
  ctx: AuthContext,
  input: JsonObject,
  defaults: FieldValues = {},
): SignupAnswers & { email: string } {
  const schema = v.object({
    ...fieldEntries(ctx),
    email: ctx.config.emailRequired ? emailAddress : v.optional(emailAddress),
    username: v.optional(
      v.pipe(
        optionalText(USERNAME_MAX_LENGTH),
        v.regex(USERNAME_PATTERN, "Use only letters, digits and @ . + - _"),
      ),
    ),
  });
  // A form sends an empty input as blank text. The address trims itself, refusing line breaks.
  const given = Object.entries({ ...defaults, ...input })
    .filter(([, value]) => value !== null && (typeof value !== "string" || value.trim() !== ""))
    .map(([name, value]) => [
      name,
      typeof value === "string" && name !== "email" ? value.trim() : value,
    ]);
  const { email = "", username, ...fields } = parseInput(schema, Object.fromEntries(given));
  return { email, username, fields: fields as FieldValues };
}
