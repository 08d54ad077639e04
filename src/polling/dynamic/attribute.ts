/** `path | operation | operation`: how a definition picks a value out of an answer. */
import { parseExpression } from "../../dialects/expression.ts";
import { invalid, isErrorKind, quote } from "../../model/errors.ts";
import { type JsonValue, memberOf } from "../../model/json.ts";

/** Throws a `AppError` if the path leads nowhere, or an operation fails. */
export type Attribute = (subject: JsonValue) => JsonValue;

export function parseAttribute(text: string): Attribute {
  const [path = "", ...texts] = text.split("|").map((part) => part.trim());
  const keys = path === "." ? [] : path.split(".");
  const operations = texts.map((operation) => parseWithNames(operation, ["value"]));
  return (subject) => {
    const found = keys.reduce<JsonValue | undefined>(memberOf, subject);
    if (found === undefined) throw invalid(`there is no ${quote(path)}`);
    return operations.reduce((value, evaluate) => evaluate({ value }), found);
  };
}

export function parseWithNames(text: string, allowedNames: readonly string[]) {
  const { evaluate, names } = parseExpression(text);
  const unknown = names.find((name) => !allowedNames.includes(name));
  if (unknown)
    throw invalid(
      `in ${quote(text)}, the name ${quote(unknown)} is unknown; use ${allowedNames.join(", ")}`,
    );
  return evaluate;
}

/** Undefined where the attribute would throw. */
export function tryAttribute(
  attribute: Attribute | undefined,
  subject: JsonValue,
): JsonValue | undefined {
  try {
    return attribute?.(subject);
  } catch (error) {
    if (isErrorKind(error, "invalid")) return undefined;
    throw error;
  }
}
