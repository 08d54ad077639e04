/** Parses and validates the action URLs of an alarm. */
import { invalid, quote } from "../../model/errors.ts";

const SCHEMES = ["http", "https", "trust+http", "trust+https", "log"] as const;

const MAX_HOST_LENGTH = 253;

export type Action =
  | { kind: "log" }
  /** `url` is the action exactly as it was written, without the `trust+` prefix. */
  | { kind: "webhook"; url: string; parsed: URL; needsTrust: boolean };

export function parseAction(action: string): Action {
  const scheme = SCHEMES.find((known) => action.toLowerCase().startsWith(`${known}:`));
  if (!scheme)
    throw invalid(`The scheme of the action ${quote(action)} must be one of ${SCHEMES.join(", ")}`);
  if (scheme === "log") return { kind: "log" };

  const url = action.replace(/^trust\+/i, "");
  if (!/^https?:\/\/[^/\\?#\s]+(?:[/?#]|$)/i.test(url) || !URL.canParse(url)) {
    throw invalid(`The action ${quote(action)} is not a valid URL`);
  }
  const parsed = new URL(url);
  if (parsed.hostname.length > MAX_HOST_LENGTH)
    throw invalid(`The host of the action ${quote(action)} is too long`);
  const needsTrust = url !== action;
  if (needsTrust && (parsed.username || parsed.password)) {
    throw invalid(`The trust+ action for ${parsed.host} must not contain a user name or password`);
  }
  return { kind: "webhook", url, parsed, needsTrust };
}

/** Returns the receiver's origin. The credentials, path and query may be secret. */
export function targetOf(action: string): string {
  const parsed = parseAction(action);
  return parsed.kind === "log" ? "log://" : parsed.parsed.origin;
}
