/** Fills in, on reading, the fields that the invoices of release 0.1.0 were stored without. */
import type { Line } from "./adapters/contract.ts";
import type { Details } from "./invoices.ts";
import { knownKindOf } from "./plan/known-meters.ts";
import { parseMeasure } from "./rating/measures.ts";
import { unitOf } from "./rating/plan-units.ts";
import type { RatingRules } from "./rating/rules.ts";
import { addUp, NO_TERMS } from "./sums.ts";

export function upgradeDetails(projectId: string, total: string): Details {
  return {
    seller: null,
    customer: { name: projectId, address: [], taxId: null },
    sums: addUp([{ cost: total }], NO_TERMS, []),
  };
}

export function upgradeLines(lines: readonly Line[], rules: RatingRules): Line[] {
  return lines.map((line) => {
    const measure = parseMeasure(line.measure);
    // The meter's type was not stored. A bare unit of an unknown meter is most likely a counter's.
    const type = measure.period || !measure.unit ? "gauge" : knownKindOf(line.item)?.type;
    return { ...line, resource_name: null, unit: unitOf(measure, type ?? "delta", rules) };
  });
}
