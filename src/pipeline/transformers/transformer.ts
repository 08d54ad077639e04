/** What every transformer is, and what it is given. */
import type { YamlValue } from "../../config/yaml-file.ts";
import type { Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { TransformerState } from "./state.ts";

export interface Transformer {
  /** It uses `memory`, so only one transaction at a time may run it. */
  remembers: boolean;
  /** Takes batches in their order, flushes after each, and gives one batch back for each. */
  transform(batches: readonly Sample[][], run: TransformContext): Promise<Sample[][]>;
}

/** One transformer of one sink, within one transaction. */
export interface TransformContext {
  now: Instant;
  memory: TransformerState;
  /** Lanes that a timer asks to flush, whether or not a sample of theirs has come. */
  dueLanes: readonly string[];
  /** A held sample must be released this long after it came, before its memory expires. */
  longestHold: bigint;
  /**
   * A new sample in the likeness of `model`, with an id that follows from its inputs.
   * Gives none, and a warning, if `change` throws a `AppError` or its result could not be stored.
   */
  derive(model: Sample, inputIds: string, change: () => Change): Sample[];
}

export type Change = Partial<Pick<Sample, "meter" | "unit" | "type" | "volume" | "timestamp">>;

export interface TransformerKind {
  /** The keys that its `parameters` may have. */
  parameters: string[];
  create(parameters: YamlValue): Transformer;
}

/** Nothing that a tenant posts may disturb what is derived from anyone else's samples. */
export function partitionOf({ postedByTenant, projectId }: Sample): string {
  return postedByTenant ? `tenant ${projectId}` : "";
}
