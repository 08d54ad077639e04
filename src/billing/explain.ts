/** Explains a line: the spans of time, or the increments, that make up its amount. */
import type { Reader } from "../db/database.ts";
import { AppError, invalid, quote } from "../model/errors.ts";
import { formatInstant, type Instant } from "../model/instant.ts";
import type { JsonObject } from "../model/json.ts";
import { allOf, equals } from "../query/filter.ts";
import type { Line } from "./adapters/contract.ts";
import { INSTANCE } from "./rating/attributes.ts";
import { decimalOf, formatAmount, formatDecimal, Ratio } from "./rating/exact.ts";
import { parseMeasure } from "./rating/measures.ts";
import { Tally } from "./rating/tally.ts";
import type { RatingRules, UsagePart } from "./rating/usage-parts.ts";
import { scanUsage, timeIs } from "./scan.ts";
import type { Usage } from "./usage.ts";

export interface LineSelector {
  resource: string;
  item: string;
  /** Needed only if the resource has the item in several. */
  location?: string | undefined;
}

export interface RatedUsage extends Usage {
  rules: RatingRules;
  /** For an invoice: samples that were stored later are left out. */
  ratedAt?: Instant;
}

/** `explained_amount` falls short of the line's `amount` once samples have expired. */
export async function explainLine(
  reader: Reader,
  rated: RatedUsage,
  choice: LineSelector,
  maxParts: number,
): Promise<JsonObject> {
  const { projectId, range, rules, ratedAt } = rated;
  const line = findLine(rated.lines, choice);
  const uses: UsagePart[] = [];
  const filter = allOf(
    equals("resource_id", line.resource),
    ...(ratedAt ? [timeIs("recorded_at", "le", ratedAt)] : []),
  );
  await scanUsage(
    reader,
    { projectId, range, rules, meters: [INSTANCE, line.item], filter },
    (use) => {
      if (use.item !== line.item || use.location !== line.location || extend(uses.at(-1), use))
        return;
      if (uses.push(use) > maxParts)
        throw invalid(
          `The line has more than ${maxParts} parts ([limits] explanation_parts); explain the usage of a shorter range`,
        );
    },
  );

  const measure = parseMeasure(line.measure);
  const parts = uses.flatMap((use) => {
    const tally = new Tally(use);
    tally.add(use);
    return tally.isUsed ? [{ use, amount: tally.amountIn(measure, rules) }] : [];
  });
  return {
    ...line,
    explained_amount: formatAmount(parts.reduce((sum, { amount }) => sum.plus(amount), Ratio.ZERO)),
    parts: parts.map(({ use, amount }) => ({ ...describe(use), amount: formatAmount(amount) })),
  };
}

function findLine(lines: readonly Line[], { resource, item, location }: LineSelector): Line {
  const [line, ...more] = lines.filter(
    (each) =>
      each.resource === resource &&
      each.item === item &&
      each.location === (location ?? each.location),
  );
  if (!line)
    throw new AppError("notFound", `There is no line for ${quote(item)} of ${quote(resource)}`);
  if (more.length > 0)
    throw invalid(`${quote(resource)} has lines in several locations; give a location`);
  return line;
}

/** Joins a span to the one before it, if nothing changed in between. */
function extend(last: UsagePart | undefined, { held, point }: UsagePart): boolean {
  if (!last?.held || last.held.end !== held?.start) return false;
  const { volume, unit, attributes } = last.point;
  if (volume !== point.volume || unit !== point.unit || attributes.state !== point.attributes.state)
    return false;
  last.held.end = held.end;
  return true;
}

function describe({ timeline, point, held, base }: UsagePart): JsonObject {
  const textOf = (volume: number) => formatDecimal(decimalOf(volume));
  const reading = { volume: textOf(point.volume), unit: point.unit };
  if (held)
    return {
      start: formatInstant(held.start),
      end: formatInstant(held.end),
      state: point.attributes.state ?? null,
      ...reading,
    };
  const previous = timeline.type === "cumulative" && {
    previous_volume: base ? textOf(base.volume) : null,
    restarted: !base,
  };
  return { timestamp: formatInstant(point.at), ...reading, ...previous };
}
