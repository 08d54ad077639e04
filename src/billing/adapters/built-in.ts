/** The adapters that come with Nephometer. */
import { csvAdapter } from "./csv.ts";
import type { BuiltInAdapter } from "./document.ts";
import { htmlAdapter } from "./html.ts";
import { jsonAdapter } from "./json.ts";
import { odooAdapter } from "./odoo.ts";

export const BUILT_IN = new Map<string, BuiltInAdapter>([
  ["csv", csvAdapter],
  ["json", jsonAdapter],
  ["html", htmlAdapter],
  ["odoo", odooAdapter],
]);

/** The keys of all built-in adapters, so that one file can be tried with each of them. */
export const BUILT_IN_KEYS = [
  ...[
    "output_path",
    "csv_directory",
    "output_file",
    "delimiter",
    "row_layout",
    "header",
    "currency",
  ],
  ...["url", "timeout", "api_key", "database", "username", "password"],
  ...["journal", "product", "sales_tax"],
];

/** Matches `csv`, and Artifice's `billing.csv_invoice:Csv`. */
const BUILT_IN_NAME = /^(?:(?:artifice\.)?billing\.\w+_invoice:)?(\w+)$/i;

export function builtInAdapterOf(adapter: string): BuiltInAdapter | undefined {
  const name = BUILT_IN_NAME.exec(adapter)?.[1];
  return BUILT_IN.get(name?.toLowerCase() ?? "");
}
