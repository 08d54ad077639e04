import type { State } from "../alarm.ts";
import type { CombinationRule } from "../rules.ts";
import type { EvaluationResult } from "./result.ts";

/** @param stateOf returns a member's state, or undefined if the member was deleted */
export function evaluateCombination(
  rule: CombinationRule,
  stateOf: (id: string) => State | undefined,
): EvaluationResult {
  const membersIn = (state: State) =>
    rule.alarm_ids.filter((id) => (stateOf(id) ?? "insufficient data") === state);

  function decide(): State {
    if (rule.operator === "or" && membersIn("alarm").length > 0) return "alarm";
    if (membersIn("insufficient data").length > 0) return "insufficient data";
    return membersIn("ok").length === 0 ? "alarm" : "ok";
  }

  const state = decide();
  const causes = membersIn(state);
  return {
    state,
    reason: `These members are in the state ${state}: ${causes.join(", ")}`,
    reasonData: { type: "combination", alarm_ids: causes },
    isRepeatable: state !== "insufficient data",
  };
}
