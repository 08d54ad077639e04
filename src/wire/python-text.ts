/** Formats values as Python 3 prints them, which is what OpenStack's clients expect. */
import { Float, isJsonObject, type JsonValue } from "../model/json.ts";

/** Mimics Python's `str`: a string is unchanged, and anything else is in Python's notation. */
export function pythonText(value: JsonValue): string {
  return typeof value === "string" ? value : pythonLiteral(value);
}

/** Mimics Python's `repr`: `['a', None]`, `{'k': 2.5}`, `True`. */
export function pythonLiteral(value: JsonValue): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string") return pythonString(value);
  if (value instanceof Float) return pythonFloat(value.value);
  if (Array.isArray(value)) return `[${value.map(pythonLiteral).join(", ")}]`;
  if (isJsonObject(value)) {
    const members = Object.entries(value).map(
      ([key, member]) => `${pythonString(key)}: ${pythonLiteral(member)}`,
    );
    return `{${members.join(", ")}}`;
  }
  const isInteger = typeof value === "bigint" || Number.isSafeInteger(value);
  return isInteger ? String(value) : pythonFloat(value);
}

/** Formats like `2.0` or `0.5`, with an exponent below 0.0001 and from 10¹⁶: `1e-05`, `1.5e+16`. */
export function pythonFloat(value: number): string {
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  if (Object.is(value, -0)) return "-0.0";
  const size = Math.abs(value);
  if (size >= 1e16 || (size < 1e-4 && size > 0)) {
    return value.toExponential().replace(/e([+-])(\d)$/, "e$10$2");
  }
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

const NEEDS_ESCAPE = /[\\'\p{C}]|(?! )\p{Z}/gu;
const SHORT_ESCAPES: Record<string, string> = {
  "\\": "\\\\",
  "'": "\\'",
  "\t": "\\t",
  "\n": "\\n",
  "\r": "\\r",
};

function pythonString(text: string): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escaped = text.replace(NEEDS_ESCAPE, (character) =>
    character === "'" && mark === '"' ? character : escapeCharacter(character),
  );
  return mark + escaped + mark;
}

function escapeCharacter(character: string): string {
  const short = SHORT_ESCAPES[character];
  if (short) return short;
  const hex = (character.codePointAt(0) ?? 0).toString(16);
  if (hex.length <= 2) return `\\x${hex.padStart(2, "0")}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, "0")}` : `\\U${hex.padStart(8, "0")}`;
}
