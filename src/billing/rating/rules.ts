/** The fields have the names of the configuration's keys, since each invoice stores them. */
export interface RatingRules {
  time_slice: number;
  max_gap: number;
  tracked_states: string[];
  rate_tenant_samples: boolean;
}
