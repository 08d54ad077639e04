/** Finds the invoices whose usage has changed since they were made, through late data. */
import { hash } from "node:crypto";
import { groupBy } from "../model/group-by.ts";
import type { Line } from "./adapters/contract.ts";
import type { BillingConfig } from "./files/config.ts";
import type { Invoice, UsageDigest } from "./invoices.ts";
import { measureUsage, type UsageSource } from "./measure.ts";
import { formatAmount, Ratio, ratioOf } from "./rating/exact.ts";
import type { Tally } from "./rating/tally.ts";
import { rateUsage } from "./usage.ts";

/** The digest is of quantities alone, so that a later change of prices does not alter it. */
export function digestOfUsage(meters: readonly string[], tallies: readonly Tally[]): UsageDigest {
  const byLine = groupBy(tallies, ({ subject: { location, resourceId, item, type, unit } }) =>
    JSON.stringify([location, resourceId, item, type, unit]),
  );
  const rows = [...byLine].map(([key, group]) => {
    const held = group.reduce((sum, tally) => sum + BigInt(tally.held), 0n);
    const { numerator, denominator } = Ratio.sum(group.map(({ total }) => total)).reduced();
    return `${key} ${held} ${numerator}/${denominator}`;
  });
  return { meters: [...meters], sha256: hash("sha256", rows.sort().join("\n")) };
}

export interface LineChange extends Pick<Line, "location" | "resource" | "item" | "measure"> {
  amount: string;
  new_amount: string;
}

export interface Outdated {
  invoice: Invoice;
  changes: LineChange[];
  /** The total of the invoice that would replace it, at today's prices. */
  newTotal: string;
  difference: string;
}

/** It throws if the usage has changed and can no longer be priced. */
export async function checkOutdated(
  source: UsageSource,
  config: BillingConfig,
  invoice: Invoice,
): Promise<Outdated | undefined> {
  const { projectId, range, rules, usageDigest } = invoice;
  if (usageDigest) {
    const { meters, sha256 } = usageDigest;
    const scope = { kind: "project", projectId } as const;
    const { tallies } = await measureUsage(source, { scope, range, rules, meters });
    if (digestOfUsage(meters, tallies).sha256 === sha256) return undefined;
  }

  const usage = await rateUsage(source, config, { projectId, range });
  // The samples of an invoice from before usage records may be gone without a trace.
  if (!usageDigest && range.start < usage.measured.expiredBefore) return undefined;
  const changes = compareAmounts(invoice.lines, usage.lines);
  if (changes.length === 0) return undefined;

  const places = Math.max(...[invoice, usage].map(({ total }) => total.split(".")[1]?.length ?? 0));
  const difference = ratioOf(usage.total).minus(ratioOf(invoice.total)).toFixed(places);
  return { invoice, changes, newTotal: usage.total, difference };
}

function compareAmounts(before: readonly Line[], after: readonly Line[]): LineChange[] {
  const byLine = (lines: readonly Line[]) =>
    groupBy(lines, ({ location, resource, item, measure }) =>
      JSON.stringify([location, resource, item, measure]),
    );
  const amountOf = (lines: Line[] = []) =>
    formatAmount(Ratio.sum(lines.map(({ amount }) => ratioOf(amount))));
  const [old, current] = [byLine(before), byLine(after)];
  return [...new Map([...old, ...current])]
    .map(([key, lines]) => {
      const { location, resource, item, measure } = lines[0] as Line;
      const [amount, new_amount] = [amountOf(old.get(key)), amountOf(current.get(key))];
      return { location, resource, item, measure, amount, new_amount };
    })
    .filter(({ amount, new_amount }) => amount !== new_amount);
}
