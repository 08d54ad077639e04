/** Turns the text of a query into typed values. */
import { invalid, quote } from "../model/errors.ts";
import { requireTime } from "../model/instant.ts";
import { parseBoolean, parseDecimal, parseInteger } from "../model/text-values.ts";
import type { Literal, ValueType } from "./filter.ts";

export const VALUE_TYPES = ["string", "integer", "float", "boolean", "datetime"] as const;

/** @param field the name of the field, for the error message */
export function parseTypedLiteral(text: string, type: ValueType, field: string): Literal {
  function requireParsed<Value>(value: Value | undefined, expected: string): Value {
    if (value !== undefined) return value;
    throw invalid(`${field} must be ${expected}, not ${quote(text)}`);
  }

  switch (type) {
    case "string":
      return { type, value: text };
    case "integer":
      return { type, value: requireParsed(parseInteger(text), "an integer") };
    case "float":
      return { type, value: requireParsed(parseDecimal(text), "a finite number") };
    case "boolean":
      return { type, value: requireParsed(parseBoolean(text), "a boolean") };
    case "datetime":
      return { type, value: requireTime(text, field).instant };
  }
}

const QUOTED = /^(?:'([^']*)'|"([^"]*)")$/;

/** Parses text as a Python literal. `None` gives null, and any non-literal is a string. */
export function parsePythonLiteral(text: string): Literal | null {
  if (text === "None") return null;
  if (text === "True" || text === "False") return { type: "boolean", value: text === "True" };

  const integer = parseInteger(text);
  if (integer !== undefined) {
    const hasLeadingZero = integer !== 0n && /^\s*[+-]?0/.test(text);
    return hasLeadingZero ? { type: "string", value: text } : { type: "integer", value: integer };
  }
  const float = parseDecimal(text);
  if (float !== undefined) return { type: "float", value: float };

  const [, single, double] = QUOTED.exec(text) ?? [];
  return { type: "string", value: single ?? double ?? text };
}
