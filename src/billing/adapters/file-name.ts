/** Names an invoice's file. No tenant or number can make the name a path. */
import { hash } from "node:crypto";
import { isAbsolute } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import type { InvoiceDocument } from "./document.ts";

const PLACEHOLDER = /%\((tenant|start|end|id|number)\)s/g;

/** Together they leave room for an extension in the 255 bytes that file systems allow. */
const MAX_TENANT_BYTES = 128;
const MAX_NUMBER_BYTES = 96;

/** Windows rejects most of these. `%` starts an escape, and format characters can disguise a name. */
const UNPORTABLE = /[<>:"/\\|?*%\p{Cc}\p{Cf}]|^[. ]|[. ]$/gu;
/** Matches the first letter of a name that Windows takes for a device, even with an extension. */
const DEVICE_INITIAL = /^(?=(?:con|conin\$|conout\$|prn|aux|nul|(?:com|lpt)[\d¹²³]) *(?:\.|$))./i;

export function readNamePattern(given: YamlValue, extension: string, isPlan: boolean): string {
  const stem = isPlan ? "%(tenant)s-%(number)s" : "%(tenant)s-%(start)s-%(end)s";
  const pattern = given.optionalText() ?? `${stem}.${extension}`;
  const leavesFolder =
    isAbsolute(pattern) || pattern.split("/").some((part) => /^\.{0,2}$/.test(part));
  if (leavesFolder || pattern.replace(PLACEHOLDER, "").includes("%(")) {
    throw given.mustBe(
      "a name inside output_path, with any of %(tenant)s, %(start)s, %(end)s, %(id)s and %(number)s",
    );
  }
  return pattern;
}

export function fileNameOf(pattern: string, document: InvoiceDocument, isPlan: boolean): string {
  const { tenant, start, end, id, number } = document;
  const timeOf = (time: string) => (isPlan ? time.replaceAll(":", "") : time);
  const values = {
    tenant: isPlan ? asPortableName(tenant, MAX_TENANT_BYTES) : asUnixName(tenant),
    start: timeOf(start),
    end: timeOf(end),
    id,
    number: asPortableName(number ?? id, MAX_NUMBER_BYTES),
  };
  return pattern.replace(PLACEHOLDER, (_whole, key: keyof typeof values) => values[key]);
}

/**
 * Tells whether a name is shared by an invoice and its revisions, and by no other invoice in force.
 * A tenant's ranges do not overlap, so either end of the range is enough.
 */
export function isNamedByRange(pattern: string): boolean {
  const has = (key: string) => pattern.includes(`%(${key})s`);
  return has("tenant") && (has("start") || has("end")) && !has("id") && !has("number");
}

/** The names that Artifice's configuration gives must stay the same from release to release. */
function asUnixName(tenant: string): string {
  const escaped = tenant.replace(/[/\\%\p{Cc}]/gu, encodeURIComponent).replace(/^\./, "%2E");
  return Buffer.byteLength(escaped) <= MAX_TENANT_BYTES ? escaped : `%${hash("sha256", tenant)}`;
}

/** Different texts get different names, since escapes can be undone and never contain `%%`. */
function asPortableName(text: string, maxBytes: number): string {
  const escaped = text.replace(UNPORTABLE, percentEncode).replace(DEVICE_INITIAL, percentEncode);
  return Buffer.byteLength(escaped) <= maxBytes ? escaped : `%%${hash("sha256", text)}`;
}

/** `encodeURIComponent` would leave letters, `.` and `*` as they are. */
function percentEncode(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}
