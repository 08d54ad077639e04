/** Removes tokens and passwords from payloads and messages that are stored whole. */
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { memoizeBounded } from "../model/memoize.ts";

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

/** Both patterns need one of these characters, which most text lacks. */
const MAY_HOLD_SECRET = /[@="']/;

const isSecretKey = memoizeBounded((key) => SECRET_KEY.test(key.replaceAll("-", "_")));

/** An object that has no secrets is returned as it is, without a copy. */
export function withoutSecrets(object: JsonObject): JsonObject {
  let copy: JsonObject | undefined;
  for (const key in object) {
    const value = object[key] ?? null;
    const kept = isSecretKey(key) ? undefined : redact(value);
    if (Object.is(kept, value)) continue;
    copy ??= { ...object };
    if (kept === undefined) delete copy[key];
    else copy[key] = kept;
  }
  return copy ?? object;
}

export function redact(value: JsonValue): JsonValue {
  if (typeof value === "string" && MAY_HOLD_SECRET.test(value))
    return value.replace(PASSWORD_IN_URL, "$1***").replace(PAIR_IN_TEXT, "$1***");
  if (Array.isArray(value)) return value.map(redact);
  return isJsonObject(value) ? withoutSecrets(value) : value;
}
