/**
 * Tallies an ordinary meter. A gauge sample holds until the next one, for `max_gap` at most. A
 * counter's sample adds its growth since the previous one, and a delta's sample adds its volume.
 */
import type { MeterType } from "../../model/sample.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { type Labels, locationOf, updateLabels } from "../metadata.ts";
import { deltaSumOf, type MeterRun } from "../records/meter-runs.ts";
import { contains, intersection, lengthOf } from "../time.ts";
import { NO_METADATA, type TallyContext } from "./context.ts";
import { addDecimals, decimalOf, Ratio, scaleDecimal } from "./exact.ts";
import { type Subject, type Tally, TallySheet } from "./tally.ts";
import { conversionFactor } from "./units.ts";

export interface MeterTimeline {
  projectId: string;
  resourceId: string;
  meter: string;
  type: MeterType;
  runs: readonly MeterRun[];
}

interface Step {
  subject: Subject;
  run: MeterRun;
  previous: MeterRun | undefined;
  next: MeterRun | undefined;
}

/** Tells whether a run has too little detail to be tallied exactly. */
export function isCoarseMeterRun(
  { meter, type }: Pick<MeterTimeline, "meter" | "type">,
  run: MeterRun,
  { periods, maxGap, metadataPaths }: Pick<TallyContext, "periods" | "maxGap" | "metadataPaths">,
): boolean {
  const reach = type === "gauge" ? maxGap : 0;
  if (run.last + reach < periods.range.start || run.first >= periods.range.end) return false;
  if (run.metadata === undefined && metadataPaths.has(meter)) return true;
  if (type === "gauge" && run.longestGap > maxGap) return true;
  const varies = type === "cumulative" ? run.firstVolume !== run.lastVolume : run.sum !== undefined;
  return varies && periods.separates(run.first, run.last);
}

export function tallyMeter(timeline: MeterTimeline, context: TallyContext): Tally[] {
  const { projectId, resourceId, meter, type, runs } = timeline;
  const name = runs.findLast(({ labels }) => labels.name !== undefined)?.labels.name;
  const sheet = new TallySheet(context.periods, name);
  const usesMetadata = context.metadataPaths.has(meter);
  let labels: Labels = {};

  for (const [index, run] of runs.entries()) {
    if (run.first >= context.periods.range.end) break;
    labels = updateLabels(labels, run.labels);
    const metadata = usesMetadata ? context.documents.get(run.metadata ?? "") : undefined;
    const subject = {
      projectId,
      resourceId,
      meter,
      type,
      unit: run.unit,
      item: run.flavor ?? meter,
      flavor: run.flavor,
      location: locationOf(labels),
      metadata: metadata ?? NO_METADATA,
    };
    TALLY_RUN[type](
      sheet,
      { subject, run, previous: runs[index - 1], next: runs[index + 1] },
      context,
    );
  }
  return sheet.used();
}

const TALLY_RUN = { gauge: tallyGauge, cumulative: tallyCounter, delta: tallyDelta };

function tallyGauge(sheet: TallySheet, { subject, run, next }: Step, context: TallyContext): void {
  const isLive = ({ state }: MeterRun) => {
    if (state === undefined) return true;
    if (subject.meter === INSTANCE) return context.trackedStates.includes(state);
    return state !== "deleted" && state !== "deleting";
  };
  if (!isLive(run)) return;

  const heldUntil = run.last + context.maxGap;
  const end = Math.min(heldUntil, next?.first ?? heldUntil);
  if (run.sum) sheet.addSpread(subject, { start: run.first, end: run.last }, run.sum);
  sheet.addHeld(subject, { start: run.sum ? run.last : run.first, end }, run.lastVolume);

  if (!next || !isLive(next)) return;
  const time = lengthOf(intersection({ start: end, end: next.first }, context.periods.range));
  if (time > 0) context.report({ ...subject, code: "gap", time });
}

function tallyDelta(sheet: TallySheet, { subject, run }: Step): void {
  sheet.addSpread(subject, { start: run.first, end: run.last + 1 }, deltaSumOf(run));
}

function tallyCounter(sheet: TallySheet, step: Step, context: TallyContext): void {
  const { subject, run, previous } = step;
  if (previous) {
    const base = { volume: previous.lastVolume, unit: previous.unit };
    const reading = { volume: run.firstVolume, unit: run.unit };
    sheet.addAt(subject, run.first, growthOf(base, reading).growth);
  }
  const growth = addDecimals(
    decimalOf(run.lastVolume),
    scaleDecimal(decimalOf(run.firstVolume), -1),
  );
  sheet.addSpread(subject, { start: run.first, end: run.last + 1 }, growth);

  if (isDip(step) && contains(context.periods.range, run.first)) {
    context.report({ ...subject, code: "counter_dip", volume: previous?.lastVolume ?? 0 });
  }
}

/** The counter fell for one reading, and the next one was back at or above the old value. */
function isDip({ run, previous, next }: Step): boolean {
  if (previous?.unit !== run.unit || run.firstVolume >= previous.lastVolume) return false;
  const following = run.secondVolume ?? (next?.unit === run.unit ? next.firstVolume : undefined);
  return following !== undefined && following >= previous.lastVolume;
}

interface Reading {
  volume: number;
  unit: string;
}

/** A counter that fell has restarted, so all of its new reading is growth. */
export function growthOf(base: Reading, reading: Reading): { growth: Ratio; restarted: boolean } {
  const volume = Ratio.of(decimalOf(reading.volume));
  const factor = conversionFactor(base.unit, reading.unit);
  const growth = factor && volume.minus(Ratio.of(decimalOf(base.volume)).times(factor));
  if (!growth || growth.isLessThan(Ratio.ZERO)) return { growth: volume, restarted: true };
  return { growth, restarted: false };
}
