/** Runs of an ordinary meter: one that is billed by its own samples, and not by a lifetime. */
import type { MeterType } from "../../model/sample.ts";
import type { Labels } from "../metadata.ts";
import { addDecimals, type Decimal, decimalOf, scaleDecimal } from "../rating/exact.ts";
import { type Append, extendTimes, MAX_MERGED_GAP, type Run } from "./runs.ts";

export interface MeterRun extends Run {
  unit: string;
  state?: string | undefined;
  /** Only the meter `instance` has a flavor. */
  flavor?: string | undefined;
  labels: Labels;
  /** The digest of the samples' metadata. It is undefined if that changed too often to be kept. */
  metadata?: string | undefined;
  firstVolume: number;
  lastVolume: number;
  /** A counter's second reading shows whether a fall before the run was only a dip. */
  secondVolume?: number | undefined;
  /**
   * For a delta, the sum of the volumes. For a gauge, volume × microseconds from `first` to `last`.
   * It is undefined for a single sample, and for a gauge whose volume does not change.
   */
  sum?: Decimal | undefined;
}

export function deltaSumOf(run: MeterRun): Decimal {
  return run.sum ?? decimalOf(run.firstVolume);
}

function areaOf(run: MeterRun): Decimal {
  return run.sum ?? scaleDecimal(decimalOf(run.firstVolume), run.last - run.first);
}

/** Each function says whether `next` can follow `run`, and if so adds it to the run's sum. */
const ADD_VOLUMES: Record<MeterType, Append<MeterRun>> = {
  gauge(run, next) {
    const gap = next.first - run.last;
    if (gap > MAX_MERGED_GAP) return false;
    if (run.sum || next.sum || run.lastVolume !== next.firstVolume) {
      const between = scaleDecimal(decimalOf(run.lastVolume), gap);
      const areaSoFar = addDecimals(areaOf(run), between);
      run.sum = next.last > next.first ? addDecimals(areaSoFar, areaOf(next)) : areaSoFar;
    }
    return true;
  },
  delta(run, next) {
    run.sum = addDecimals(deltaSumOf(run), deltaSumOf(next));
    return true;
  },
  // A counter never falls within a run, so its growth is the last reading less the first.
  cumulative(run, next) {
    if (next.firstVolume < run.lastVolume) return false;
    run.secondVolume ??= next.firstVolume;
    return true;
  },
};

export function appendMeterRun(type: MeterType): Append<MeterRun> {
  const addVolumes = ADD_VOLUMES[type];
  return (run, next) => {
    if (!isAlike(run, next) || !addVolumes(run, next)) return false;
    extendTimes(run, next);
    run.lastVolume = next.lastVolume;
    if (next.labels.name !== undefined) run.labels = next.labels;
    return true;
  };
}

function isAlike(a: MeterRun, b: MeterRun): boolean {
  return (
    a.metadata === b.metadata &&
    a.unit === b.unit &&
    a.state === b.state &&
    a.flavor === b.flavor &&
    a.labels.region === b.labels.region &&
    a.labels.zone === b.labels.zone
  );
}
