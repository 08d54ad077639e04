import { EVENT_DISTRIBUTION } from "../../events/index.ts";
import { SAMPLE_DISTRIBUTION } from "../../metering/index.ts";

/** The tables that `migrate --distribute` shards across the Citus workers. */
export const DISTRIBUTIONS = [SAMPLE_DISTRIBUTION, EVENT_DISTRIBUTION];
