/** Explains a line: the spans of time, or the increments, that make up its amount. */
import type { Reader } from "../../db/database.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Line } from "../adapters/contract.ts";
import type { LineBasis } from "./basis.ts";
import { explainFromSamples, type SampleContext } from "./from-samples.ts";

export interface LineSelector {
  resource: string;
  item: string;
  /** It is needed only if the resource has the item in several locations. */
  location?: string | undefined;
  /** The position in `lines`, from 0. It is needed only if the rest selects several lines. */
  line?: number | undefined;
}

export interface Explainable extends Omit<SampleContext, "maxParts"> {
  lines: readonly Line[];
  /** An invoice of release 0.1.0 has no basis. */
  basisOf(lineIndex: number): LineBasis | undefined | Promise<LineBasis | undefined>;
}

/** `explained_amount` falls short of the line's `amount` once an ordinary meter's samples expire. */
export async function explainLine(
  reader: Reader,
  usage: Explainable,
  selector: LineSelector,
  maxParts: number,
): Promise<JsonObject> {
  const index = findLine(usage.lines, selector);
  const line = usage.lines[index] as Line;
  const basis = await usage.basisOf(index);
  const explanation =
    basis && "parts" in basis
      ? { explained_amount: line.amount, parts: basis.parts }
      : await explainFromSamples(reader, { ...usage, maxParts }, line, basis);
  if (explanation.parts.length > maxParts) {
    throw invalid(
      `The line has more than ${maxParts} parts ([limits] explanation_parts); explain the usage of a shorter range`,
    );
  }
  return { ...line, ...explanation };
}

function findLine(
  lines: readonly Line[],
  { resource, item, location, line }: LineSelector,
): number {
  const found = [...lines.entries()].filter(
    ([index, each]) =>
      each.resource === resource &&
      each.item === item &&
      each.location === (location ?? each.location) &&
      index === (line ?? index),
  );
  const [first] = found;
  if (!first) {
    throw new AppError("notFound", `There is no line for ${quote(item)} of ${quote(resource)}`);
  }
  if (found.some(([, each]) => each.location !== first[1].location)) {
    throw invalid(`${quote(resource)} has lines in several locations; give a location`);
  }
  if (found.length > 1) {
    const positions = found.map(([index]) => index).join(" or ");
    throw invalid(
      `${quote(item)} of ${quote(resource)} has several prices; give line=${positions}`,
    );
  }
  return first[0];
}
