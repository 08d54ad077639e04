/** Combines the samples and the notice that one notification gave. */
import { groupBy } from "../../model/group-by.ts";
import { DELETED } from "../lifetimes/evidence.ts";
import { updateLabels } from "../metadata.ts";
import type { EvidenceRun } from "./evidence-runs.ts";
import { inTimeOrder } from "./runs.ts";

/** The evidence of one sample or notice. */
export interface Observation {
  kind: string;
  run: EvidenceRun;
  isNotice: boolean;
}

/**
 * A notification gives a notice and several samples, all with the same time. They become one run,
 * so that a sample whose definition picks little metadata is not mistaken for a poll.
 */
export function combineNotifications(observations: readonly Observation[]): EvidenceRun[] {
  const times = new Set(
    observations.filter(({ run }) => run.source !== "poll").map(({ run }) => run.first),
  );
  const polls = observations.filter(({ run }) => !times.has(run.first)).map(({ run }) => run);
  if (times.size === 0) return polls;

  const rankOf = ({ run, isNotice }: Observation) =>
    Number(run.source !== "poll") + Number(isNotice);
  const simultaneous = observations.filter(({ run }) => times.has(run.first));
  const combined = [...groupBy(simultaneous, ({ run }) => run.first).values()].map((group) =>
    group.toSorted((a, b) => rankOf(a) - rankOf(b)).reduce(override),
  );
  return inTimeOrder([...polls, ...combined.map(({ run }) => run)]);
}

function override({ run: weaker }: Observation, stronger: Observation): Observation {
  const { run } = stronger;
  const isDeleted = weaker.state === DELETED && weaker.source !== "poll" && !run.isCreation;
  const changes = [...weaker.metadataChanges, ...run.metadataChanges];
  return {
    ...stronger,
    run: {
      ...run,
      projectId: run.projectId ?? weaker.projectId,
      state: isDeleted ? weaker.state : (run.state ?? weaker.state),
      flavor: run.flavor ?? weaker.flavor,
      sizes: { ...weaker.sizes, ...run.sizes },
      labels: updateLabels(weaker.labels, run.labels),
      metadataChanges: [...new Map(changes.map((change) => [change[1], change])).values()],
    },
  };
}
