/** Formats usage and invoices for a terminal. */
import { type Invoice, stateOf } from "../../billing/invoices.ts";
import type { Outdated } from "../../billing/outdated.ts";
import { formatRange } from "../../billing/ranges.ts";
import { Ratio, ratioOf } from "../../billing/rating/exact.ts";
import type { Usage } from "../../billing/statement.ts";
import { formatTable, stripControlCharacters } from "../table.ts";

const MAX_PRINTED_RESOURCES = 5;

export function formatUsage(usage: Usage): string {
  const { projectId, range, lines, total } = usage;
  const rows = lines.map((line) => [
    line.location,
    line.resource,
    line.type,
    line.measure,
    line.amount,
    line.rate,
    line.cost,
  ]);
  const header = ["LOCATION", "RESOURCE", "ITEM", "MEASURE", "AMOUNT", "RATE", "COST"];
  const table = formatTable(header, [...rows, ["TOTAL", "", "", "", "", "", total]], {
    numbersFrom: 4,
  });
  const title = `${stripControlCharacters(projectId)}, ${formatRange(range)}`;
  return [title, table, ...formatWarnings(usage)].join("\n\n");
}

function formatWarnings({ projectId, warnings }: Usage): string[] {
  return warnings.map(({ code, message, resources }) => {
    const more = resources.length > MAX_PRINTED_RESOURCES ? ", and more (see --json)" : "";
    const ids = resources.slice(0, MAX_PRINTED_RESOURCES).join(", ") + more;
    const lines = [`Warning for ${projectId} (${code}): ${message}`, ...(ids ? [`  ${ids}`] : [])];
    return lines.map(stripControlCharacters).join("\n");
  });
}

function grandTotalOf(usages: readonly Usage[]): string {
  const places = Math.max(0, ...usages.map(({ total }) => total.split(".")[1]?.length ?? 0));
  return Ratio.sum(usages.map(({ total }) => ratioOf(total))).toFixed(places);
}

const codesOf = ({ warnings }: Usage) => warnings.map(({ code }) => code).join(", ");

export function formatAllUsage(usages: readonly Usage[]): string {
  if (usages.length === 0) return "No tenant has usage in the range.";
  const rows = usages.map((usage) => [usage.projectId, codesOf(usage), usage.total]);
  const summary = formatTable(
    ["TENANT", "WARNINGS", "TOTAL"],
    [...rows, ["GRAND TOTAL", "", grandTotalOf(usages)]],
    { numbersFrom: 2 },
  );
  return [...usages.map(formatUsage), summary].join("\n\n");
}

export function formatInvoice(invoice: Invoice): string {
  const { id, replaces, replacedBy, deliveryError } = invoice;
  return [
    `Invoice ${id}, ${stateOf(invoice)}`,
    replaces && `It replaces invoice ${replaces}`,
    replacedBy && `It is replaced by invoice ${replacedBy}`,
    deliveryError !== null && `The last delivery failed: ${stripControlCharacters(deliveryError)}`,
    formatUsage(invoice),
  ]
    .filter(Boolean)
    .join("\n");
}

const INVOICE_HEADER = ["ID", "TENANT", "RANGE", "STATE", "WARNINGS", "TOTAL"];

function invoiceRow(invoice: Invoice): string[] {
  const { id, projectId, range, total } = invoice;
  return [id, projectId, formatRange(range), stateOf(invoice), codesOf(invoice), total];
}

export function formatInvoices(invoices: readonly Invoice[]): string {
  if (invoices.length === 0) return "No invoices found.";
  return formatTable(INVOICE_HEADER, invoices.map(invoiceRow), { numbersFrom: 5 });
}

/** Shows the invoices of one run of `bill`, with their warnings and their grand total. */
export function formatBillingRun(invoices: readonly Invoice[]): string {
  const rows = [
    ...invoices.map(invoiceRow),
    ["GRAND TOTAL", "", "", "", "", grandTotalOf(invoices)],
  ];
  const replacements = invoices.flatMap(({ id, replaces }) =>
    replaces ? `Invoice ${id} replaces invoice ${replaces}.` : [],
  );
  const table = formatTable(INVOICE_HEADER, rows, { numbersFrom: 5 });
  return [...invoices.flatMap(formatWarnings), ...replacements, table].join("\n\n");
}

export function formatOutdated(all: readonly Outdated[]): string {
  if (all.length === 0) return "No invoice is outdated.";
  const details = all.map(({ invoice, changes }) => {
    const rows = changes.map((each) => [
      each.resource,
      each.item,
      each.measure,
      each.amount,
      each.new_amount,
    ]);
    const header = ["RESOURCE", "ITEM", "MEASURE", "BILLED", "NOW"];
    return `Invoice ${invoice.id}\n${formatTable(header, rows, { numbersFrom: 3 })}`;
  });
  const rows = all.map(({ invoice, newTotal, difference }) => [
    invoice.id,
    invoice.projectId,
    formatRange(invoice.range),
    invoice.total,
    newTotal,
    difference,
  ]);
  const header = ["ID", "TENANT", "RANGE", "BILLED", "NOW", "DIFFERENCE"];
  return [...details, formatTable(header, rows, { numbersFrom: 3 })].join("\n\n");
}
