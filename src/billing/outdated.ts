/** Finds the invoices whose usage has changed since they were made, through late data. */
import { hash } from "node:crypto";
import { groupBy } from "../model/group-by.ts";
import type { Line } from "./adapters/contract.ts";
import type { BillingConfig } from "./files/config.ts";
import type { Invoice, UsageDigest } from "./invoices.ts";
import type { UsageSource } from "./measure.ts";
import { type Measured, measure } from "./plan/measurement.ts";
import { formatAmount, Ratio, ratioOf, sumOfPrinted } from "./rating/exact.ts";
import { addUp } from "./sums.ts";
import { rateUsage } from "./usage.ts";

/** The digest is of quantities alone, so that a later change of prices does not alter it. */
export function digestOfUsage({ measurement, tallies, earlierTallies }: Measured): UsageDigest {
  const groups = groupBy([...earlierTallies, ...tallies], ({ period, subject }) => {
    const { location, resourceId, item, type, unit, metadata } = subject;
    const values = Object.entries(metadata).sort();
    return JSON.stringify([period.start, location, resourceId, item, type, unit, values]);
  });
  const rows = [...groups].map(([key, group]) => {
    const held = group.reduce((sum, tally) => sum + BigInt(tally.held), 0n);
    const { numerator, denominator } = Ratio.sum(group.map(({ total }) => total)).reduced();
    return `${key} ${held} ${numerator}/${denominator}`;
  });
  return { measurement, sha256: hash("sha256", rows.sort().join("\n")) };
}

export interface LineChange
  extends Pick<Line, "location" | "resource" | "item" | "type" | "measure"> {
  amount: string;
  new_amount: string;
}

export interface Outdated {
  invoice: Invoice;
  changes: LineChange[];
  /** The total for the usage as it is now, at today's prices, with the invoice's adjustments. */
  newTotal: string;
  difference: string;
}

/** It throws if the usage has changed and can no longer be priced. */
export async function checkOutdated(
  source: UsageSource,
  config: BillingConfig,
  invoice: Invoice,
): Promise<Outdated | undefined> {
  const { projectId, range, rules, usageDigest, sums } = invoice;
  if (usageDigest) {
    const scope = { kind: "project", projectId } as const;
    const measured = await measure(source, { scope, range, rules }, usageDigest.measurement);
    if (digestOfUsage(measured).sha256 === usageDigest.sha256) return undefined;
  }

  const { usage, measured } = await rateUsage(source, config, { projectId, range });
  // The samples of an invoice from before usage records may be gone without a trace.
  if (!usageDigest && range.start < measured.expiredBefore) return undefined;
  const changes = compareAmounts(invoice.lines, usage.lines, usageDigest ? byPrice : byItem);
  if (changes.length === 0) return undefined;

  const newTotal = addUp(usage.lines, usage.sums, sums.adjustments).total;
  const difference = sumOfPrinted([newTotal], [sums.total]);
  return { invoice, changes, newTotal, difference };
}

/** Without a digest, only the lines show a change, and a renamed product must not look like one. */
function byItem({ location, resource, item, unit }: Line): string {
  return JSON.stringify([location, resource, item, unit]);
}

function byPrice(line: Line): string {
  return JSON.stringify([byItem(line), line.type, line.detail]);
}

function compareAmounts(
  before: readonly Line[],
  after: readonly Line[],
  keyOf: (line: Line) => string,
): LineChange[] {
  const amountOf = (lines: Line[] = []) =>
    formatAmount(Ratio.sum(lines.map(({ amount }) => ratioOf(amount))));
  const [old, current] = [groupBy(before, keyOf), groupBy(after, keyOf)];
  return [...new Map([...old, ...current])]
    .map(([key, lines]) => {
      const { location, resource, item, type, measure } = lines[0] as Line;
      const [amount, new_amount] = [amountOf(old.get(key)), amountOf(current.get(key))];
      return { location, resource, item, type, measure, amount, new_amount };
    })
    .filter(({ amount, new_amount }) => amount !== new_amount);
}
