/** Looks up prices: the adapter's `cost` method wins, and the rates file is the fallback. */
import { invalid, quote } from "../model/errors.ts";
import { formatInstant, type TimeRange } from "../model/instant.ts";
import type { Cost } from "./adapters/contract.ts";
import { loadAdapter } from "./adapters/registry.ts";
import type { BillingConfig } from "./files/config.ts";
import { findRate } from "./files/price-files.ts";
import { parseExact } from "./rating/exact.ts";
import type { Price, Prices } from "./rating/lines.ts";
import { parseMeasure } from "./rating/measures.ts";
import type { Tally } from "./rating/tally.ts";

export interface UsageRequest {
  projectId: string;
  range: TimeRange;
  /** The id of the invoice that is being created, if there is one. */
  invoiceId?: string;
}

export async function pricesFor(
  config: BillingConfig,
  { projectId, range, invoiceId }: UsageRequest,
): Promise<Prices> {
  const { open } = await loadAdapter(config);
  const adapter = open(projectId, {
    id: invoiceId ?? null,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    isRegenerated: false,
  });
  return {
    nameOf: (item) => config.names.get(item),
    async priceOf(tally, name) {
      const listed = findRate(config.rates, tally.location, name);
      const cost = await adapter.cost?.(tally.location, name);
      return cost === undefined || cost === null ? listed : toPrice(cost, listed, tally);
    },
  };
}

function toPrice(cost: Cost, listed: Price | undefined, { type, unit }: Tally): Price {
  const given = typeof cost === "object" ? cost : { rate: cost, measure: undefined };
  const rate = parseExact(String(given.rate));
  if (!rate)
    throw invalid(`the adapter's cost must be a decimal, zero or more, not ${quote(given.rate)}`);
  if (given.measure) return { rate, measure: parseMeasure(given.measure) };
  return {
    rate,
    measure:
      listed?.measure ?? parseMeasure(type === "gauge" && unit === "instance" ? "duration" : unit),
  };
}
