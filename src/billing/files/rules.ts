/** Reads the keys that say how usage is measured. */
import type { YamlValue } from "../../config/yaml-file.ts";
import type { RatingRules } from "../rating/rules.ts";
import type { Warn } from "./config.ts";
import { wordsOf } from "./config-text.ts";

export const RULE_KEYS = ["time_slice", "max_gap", "tracked_states", "rate_tenant_samples"];

const TRACKED_STATES = [
  "active",
  "paused",
  "rescue",
  "rescued",
  "resize",
  "resized",
  "verify_resize",
  "suspended",
  "shutoff",
  "stopped",
];

const MAX_SECONDS = 10 ** 10;

export function readRules(options: YamlValue, warn: Warn): RatingRules {
  function seconds(key: string, fallback: number): number {
    const value = options.get(key).integer(fallback, 1);
    if (value > MAX_SECONDS) throw options.get(key).mustBe(`at most ${MAX_SECONDS} seconds`);
    return value;
  }
  return {
    time_slice: seconds("time_slice", 600),
    max_gap: seconds("max_gap", 3600),
    tracked_states: readTrackedStates(options.get("tracked_states"), warn),
    rate_tenant_samples: options.get("rate_tenant_samples").boolean(false),
  };
}

function readTrackedStates(value: YamlValue, warn: Warn): string[] {
  if (!value.isGiven) return TRACKED_STATES;
  const states = wordsOf(value).map((state) => state.toLowerCase());
  if (states.length === 0) {
    warn(
      `${value.location}: tracked_states is empty, so every instance with a known state is free`,
    );
  }
  return states;
}
