import type { YamlValue } from "../../config/yaml-file.ts";
import type { InvoiceInfo, Line } from "./contract.ts";

/** A whole invoice, as the built-in adapters take it. */
export interface InvoiceDocument extends InvoiceInfo {
  tenant: string;
  lines: Line[];
  total: string;
}

/** Reads its options at once, so that `check` finds their mistakes. Paths start at `directory`. */
export type BuiltInAdapter = (
  options: YamlValue,
  directory: string,
) => (document: InvoiceDocument) => Promise<void>;
