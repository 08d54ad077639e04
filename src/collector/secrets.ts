/** Removes tokens and passwords from payloads and messages that are stored whole. */
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";

const SECRET_WORDS = [
  "pass(?:word|wd|phrase)",
  "(?:admin|\\b|_)pass",
  "token",
  "secret",
  "(?:secret|private|api|auth|secret_?access)_?key",
  "psk",
  "cred(?:ential)?s",
  "authorization",
  "cookie",
  "service_?catalog",
  "temp_url_key\\w{0,9}",
];
const SECRET_NAME = `(?:${SECRET_WORDS.join("|")})(?:s|_?(?:info|hash)|(?<=token)_id)?`;

const SECRET_KEY = new RegExp(`${SECRET_NAME}$`, "i");
const PASSWORD_IN_URL = /(:\/\/[^\s/:@]{0,256}:)[^\s/@]{1,256}(?=@)/g;
/** Matches `token=abc` in a query string, and `'token': 'abc'` in a printed Python dict. */
const PAIR_IN_TEXT = new RegExp(
  `(${SECRET_NAME}(?:=|["']: ?))(?:u?'[^']*'|"[^"]*"|[^\\s&,;]+)`,
  "gi",
);

export function withoutSecrets(object: JsonObject): JsonObject {
  const kept = Object.entries(object).filter(([key]) => !SECRET_KEY.test(key.replaceAll("-", "_")));
  return Object.fromEntries(kept.map(([key, value]) => [key, redact(value)]));
}

export function redact(value: JsonValue): JsonValue {
  if (typeof value === "string")
    return value.replace(PASSWORD_IN_URL, "$1***").replace(PAIR_IN_TEXT, "$1***");
  if (Array.isArray(value)) return value.map(redact);
  return isJsonObject(value) ? withoutSecrets(value) : value;
}
