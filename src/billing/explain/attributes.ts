/** What an explanation reads from a raw sample's metadata. Older invoices depend on these paths. */
import type { PathValues } from "../../metering/index.ts";

export interface RatingAttributes {
  flavor: string | undefined;
  location: string | undefined;
  /** The state is in lower case. */
  state: string | undefined;
}

const FLAVOR_PATHS = ["flavor.name", "instance_type", "flavor"];
export const LOCATION_PATHS = ["region", "availability_zone", "OS-EXT-AZ:availability_zone"];
const STATE_PATHS = ["status", "state"];

export const ATTRIBUTE_PATHS = [...FLAVOR_PATHS, ...LOCATION_PATHS, ...STATE_PATHS];

/** @param values one for each of `ATTRIBUTE_PATHS` */
export function toRatingAttributes(values: PathValues): RatingAttributes {
  const firstOf = (paths: string[]) =>
    paths.map((path) => values[ATTRIBUTE_PATHS.indexOf(path)]).find(Boolean) ?? undefined;
  return {
    flavor: firstOf(FLAVOR_PATHS),
    location: firstOf(LOCATION_PATHS),
    state: firstOf(STATE_PATHS)?.toLowerCase(),
  };
}
