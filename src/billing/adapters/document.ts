import type { YamlValue } from "../../config/yaml-file.ts";
import { formatInstant } from "../../model/instant.ts";
import type { Invoice } from "../invoices.ts";
import type { InvoiceDetails, InvoiceInfo, Line } from "./contract.ts";

/** A whole invoice, as the built-in adapters take it. */
export interface InvoiceDocument extends InvoiceDetails, Pick<InvoiceInfo, "start" | "end"> {
  id: string;
  tenant: string;
  lines: Line[];
  isVoid: boolean;
  /** The operator asked for it again. This is false for the first delivery of a revision. */
  isRegenerated: boolean;
}

export interface AdapterContext {
  /** Relative paths start here. */
  directory: string;
  /** The options are a price plan's, and not those of Artifice's configuration. */
  isPlan: boolean;
}

/** @param voidedIds are the void invoices whose periods this one bills again */
export type Deliver = (document: InvoiceDocument, voidedIds?: readonly string[]) => Promise<void>;

/** An adapter reads its options at once, so that `check` finds their mistakes. */
export type BuiltInAdapter = (options: YamlValue, context: AdapterContext) => Deliver;

export function documentOf(invoice: Invoice, isRegenerated = false): InvoiceDocument {
  const { id, number, projectId, range, seller, customer, lines, sums, replaces } = invoice;
  return {
    id,
    number,
    issuedAt: formatInstant(invoice.createdAt),
    tenant: projectId,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    seller,
    customer,
    lines,
    ...sums,
    replaces: replaces === null ? null : { id: replaces, number: invoice.replacedNumber },
    isVoid: invoice.voidedAt !== null,
    isRegenerated,
  };
}

/** Artifice's files have no currency, but the adapter's `currency` key can give the amounts a label. */
export function currencyLabelOf(options: YamlValue): string | null {
  return options.get("currency").optionalText() || null;
}
