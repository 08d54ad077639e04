import { EVENT_DISTRIBUTION } from "../../events/schema.ts";
import { SAMPLE_DISTRIBUTION } from "../../metering/schema.ts";

/** The tables that `migrate --distribute` shards across the Citus workers. */
export const DISTRIBUTIONS = [SAMPLE_DISTRIBUTION, EVENT_DISTRIBUTION];
