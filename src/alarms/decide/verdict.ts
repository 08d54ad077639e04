import type { JsonObject } from "../../model/json.ts";
import type { State } from "../alarm.ts";

/** The state that an alarm should be in, and why. */
export interface Verdict {
  state: State;
  reason: string;
  reasonData: JsonObject;
  /** If the alarm is in this state already, `repeat_actions` calls its actions again. */
  isRepeatable: boolean;
}

export type Effect = "change" | "repeat" | "none";

export function effectOf(
  alarm: { state: State; repeatActions: boolean },
  verdict: Verdict,
): Effect {
  if (verdict.state !== alarm.state) return "change";
  return alarm.repeatActions && verdict.isRepeatable ? "repeat" : "none";
}
