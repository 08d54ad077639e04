import type { JsonObject } from "../../model/json.ts";
import type { State } from "../alarm.ts";

/** The state that an alarm should be in, and why. */
export interface EvaluationResult {
  state: State;
  reason: string;
  reasonData: JsonObject;
  /** Whether `repeat_actions` calls the actions again if the alarm is already in this state. */
  isRepeatable: boolean;
}

export type Effect = "change" | "repeat" | "none";

export function effectOf(
  alarm: { state: State; repeatActions: boolean },
  result: EvaluationResult,
): Effect {
  if (result.state !== alarm.state) return "change";
  return alarm.repeatActions && result.isRepeatable ? "repeat" : "none";
}
