/**
 * An attribute selects a value from a response. It is a dotted path, followed by any number of
 * Python expressions, each of which sees the previous result as `value`. For example, `flavor.name
 * | value.split('.') | value[0]` gives `m1` for `{"flavor": {"name": "m1.small"}}`.
 */
import { parseExpression } from "../../dialects/expression.ts";
import { invalid, isErrorKind, quote } from "../../model/errors.ts";
import { type JsonValue, memberOf } from "../../model/json.ts";

/** An attribute throws an `AppError` if its path does not exist or an operation fails. */
export type Attribute = (subject: JsonValue) => JsonValue;

export function parseAttribute(text: string): Attribute {
  const [path = "", ...texts] = text.split("|").map((part) => part.trim());
  const keys = path === "." ? [] : path.split(".");
  const operations = texts.map((operation) => parseWithNames(operation, ["value"]));
  return (subject) => {
    const found = keys.reduce<JsonValue | undefined>(memberOf, subject);
    if (found === undefined) throw invalid(`missing attribute ${quote(path)}`);
    return operations.reduce((value, evaluate) => evaluate({ value }), found);
  };
}

export function parseWithNames(text: string, allowedNames: readonly string[]) {
  const { evaluate, names } = parseExpression(text);
  const unknown = names.find((name) => !allowedNames.includes(name));
  if (unknown)
    throw invalid(
      `unknown name ${quote(unknown)} in ${quote(text)}; use ${allowedNames.join(", ")}`,
    );
  return evaluate;
}

/** Evaluates the attribute, and returns undefined if the subject does not fit it. */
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
