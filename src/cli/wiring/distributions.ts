import { EVENT_DISTRIBUTION } from "../../events/schema.ts";
import { SAMPLE_DISTRIBUTION } from "../../metering/schema.ts";

/** What `migrate --distribute` spreads over the workers. */
export const DISTRIBUTIONS = [SAMPLE_DISTRIBUTION, EVENT_DISTRIBUTION];
