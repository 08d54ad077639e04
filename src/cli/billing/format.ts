/** Formats usage and invoices for a terminal. */

import type { Line, Sums } from "../../billing/adapters/contract.ts";
import { type Invoice, stateOf } from "../../billing/invoices.ts";
import type { Outdated } from "../../billing/outdated.ts";
import { formatRange } from "../../billing/ranges.ts";
import { sumOfPrinted } from "../../billing/rating/exact.ts";
import type { Usage } from "../../billing/statement.ts";
import { groupBy } from "../../model/group-by.ts";
import { formatInstant } from "../../model/instant.ts";
import { formatTable, stripControlCharacters } from "../table.ts";

const MAX_PRINTED_RESOURCES = 5;

export function formatUsage(usage: Usage): string {
  const { projectId, range, lines, sums } = usage;
  const rows = lines.map((line) => [
    line.location,
    describeResource(line),
    line.detail ? `${line.type} (${line.detail})` : line.type,
    line.measure,
    line.amount,
    line.rate,
    line.cost,
  ]);
  const header = ["LOCATION", "RESOURCE", "ITEM", "MEASURE", "AMOUNT", "RATE", "COST"];
  const sumRows = sumRowsOf(sums).map(([label, note, cost]) => [label, "", note, "", "", "", cost]);
  const table = formatTable(header, [...rows, ...sumRows], { numbersFrom: 4 });
  const title = `${stripControlCharacters(projectId)}, ${formatRange(range)}`;
  return [title, table, ...formatWarnings(usage)].join("\n\n");
}

function describeResource({ resource, resource_name }: Line): string {
  return resource_name && resource_name !== resource ? `${resource} (${resource_name})` : resource;
}

type SumRow = [label: string, note: string, cost: string];

/** The subtotal and the net amount are shown only where they differ from what follows. */
function sumRowsOf(sums: Sums): SumRow[] {
  const { discountRate, taxRate } = sums;
  const changes = sums.adjustments.map(
    ({ description, amount }): SumRow => ["ADJUSTMENT", description, amount],
  );
  if (discountRate) changes.unshift(["DISCOUNT", discountRate, sumOfPrinted([], [sums.discount])]);

  const rows: SumRow[] = changes.length > 0 ? [["SUBTOTAL", "", sums.subtotal], ...changes] : [];
  if (taxRate) rows.push(["NET", "", sums.net], ["TAX", `${sums.taxName} ${taxRate}`, sums.tax]);
  return [...rows, ["TOTAL", sums.currency ?? "", sums.total]];
}

function formatWarnings({ projectId, warnings }: Usage): string[] {
  return warnings.map(({ code, message, resources }) => {
    const more = resources.length > MAX_PRINTED_RESOURCES ? ", and more (see --json)" : "";
    const ids = resources.slice(0, MAX_PRINTED_RESOURCES).join(", ") + more;
    const lines = [`Warning for ${projectId} (${code}): ${message}`, ...(ids ? [`  ${ids}`] : [])];
    return lines.map(stripControlCharacters).join("\n");
  });
}

function formatMoney(amount: string, currency: string | null): string {
  return currency ? `${amount} ${currency}` : amount;
}

const totalOf = ({ sums }: Usage) => formatMoney(sums.total, sums.currency);

/** A run can include invoices that were made earlier, from a plan in another currency. */
function grandTotalOf(usages: readonly Usage[]): string {
  return [...groupBy(usages, ({ sums }) => sums.currency)]
    .map(([currency, all]) =>
      formatMoney(sumOfPrinted(all.map(({ sums }) => sums.total)), currency),
    )
    .join(" + ");
}

const codesOf = ({ warnings }: Usage) => warnings.map(({ code }) => code).join(", ");

export function formatAllUsage(usages: readonly Usage[]): string {
  if (usages.length === 0) return "No tenant has usage in the range.";
  const rows = usages.map((usage) => [usage.projectId, codesOf(usage), totalOf(usage)]);
  const summary = formatTable(
    ["TENANT", "WARNINGS", "TOTAL"],
    [...rows, ["GRAND TOTAL", "", grandTotalOf(usages)]],
    { numbersFrom: 2 },
  );
  return [...usages.map(formatUsage), summary].join("\n\n");
}

export function formatInvoice(invoice: Invoice): string {
  const { id, number, customer, createdAt, replaces, replacedBy, deliveryError } = invoice;
  const issue = `issued on ${formatInstant(createdAt).slice(0, 10)} to ${customer.name}`;
  return [
    `Invoice ${id}, ${stateOf(invoice)}`,
    number && stripControlCharacters(`Number ${number}, ${issue}`),
    replaces && `It replaces invoice ${replaces}`,
    replacedBy && `It is replaced by invoice ${replacedBy}`,
    deliveryError !== null && `The last delivery failed: ${stripControlCharacters(deliveryError)}`,
    formatUsage(invoice),
  ]
    .filter(Boolean)
    .join("\n");
}

const INVOICE_HEADER = ["ID", "TENANT", "RANGE", "STATE", "NUMBER", "WARNINGS", "TOTAL"];

function invoiceRow(invoice: Invoice): string[] {
  const { id, number, projectId, range } = invoice;
  const status = [stateOf(invoice), number ?? "", codesOf(invoice)];
  return [id, projectId, formatRange(range), ...status, totalOf(invoice)];
}

export function formatInvoices(invoices: readonly Invoice[]): string {
  if (invoices.length === 0) return "No invoices found.";
  return formatTable(INVOICE_HEADER, invoices.map(invoiceRow), { numbersFrom: 6 });
}

/** Shows the invoices of one run of `bill`, with their warnings and their grand total. */
export function formatBillingRun(invoices: readonly Invoice[]): string {
  const rows = [
    ...invoices.map(invoiceRow),
    ["GRAND TOTAL", "", "", "", "", "", grandTotalOf(invoices)],
  ];
  const replacements = invoices.flatMap(({ id, replaces }) =>
    replaces ? `Invoice ${id} replaces invoice ${replaces}.` : [],
  );
  const table = formatTable(INVOICE_HEADER, rows, { numbersFrom: 6 });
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
    invoice.sums.total,
    newTotal,
    difference,
  ]);
  const header = ["ID", "TENANT", "RANGE", "BILLED", "NOW", "DIFFERENCE"];
  return [...details, formatTable(header, rows, { numbersFrom: 3 })].join("\n\n");
}
