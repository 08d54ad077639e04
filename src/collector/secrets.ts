/** Takes tokens and passwords out of whatever is stored wholesale. */
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";

const SECRET_KEY =
  /(?:password|passwd|passphrase|(?:admin|^|_)pass|token|token_?info|secret|(?:secret|private|api|auth)_?key|psk|authorization|cookie|service_?catalog|temp_url_key\w*)$/i;
const PASSWORD_IN_URL = /(:\/\/[^\s/:@]{0,256}:)[^\s/@]{1,256}@/g;

export function withoutSecrets(object: JsonObject): JsonObject {
  const kept = Object.entries(object).filter(([key]) => !SECRET_KEY.test(key.replaceAll("-", "_")));
  return Object.fromEntries(kept.map(([key, value]) => [key, cleaned(value)]));
}

function cleaned(value: JsonValue): JsonValue {
  if (typeof value === "string") return value.replace(PASSWORD_IN_URL, "$1***@");
  if (Array.isArray(value)) return value.map(cleaned);
  return isJsonObject(value) ? withoutSecrets(value) : value;
}
