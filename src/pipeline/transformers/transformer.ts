/** The interface that transformers implement, and the context in which they run. */
import type { YamlValue } from "../../config/yaml-file.ts";
import type { Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { Baselines } from "./baselines.ts";
import type { TransformerState } from "./state.ts";

export interface Transformer {
  /** Only one transaction at a time may run a transformer that keeps `state`. */
  keeps: "nothing" | "baselines" | "state";
  /** Processes the batches in order, flushing after each, and returns one batch per input batch. */
  transform(batches: readonly Sample[][], context: TransformContext): Promise<Sample[][]>;
}

/** The context for one transformer of one sink, within one transaction. */
export interface TransformContext {
  now: Instant;
  /** Names this transformer of this sink. */
  owner: string;
  state: TransformerState;
  baselines: Baselines;
  /** The partitions that are due to be flushed, even if no new sample has arrived for them. */
  duePartitions: readonly string[];
  /** The longest time a sample may be buffered, so that it is released before its state expires. */
  maxBufferTime: bigint;
  /**
   * Returns a copy of `base` with `change` applied, and an id derived from `inputIds`. If `change`
   * throws an "invalid" error or its result is invalid, this logs a warning and returns no sample.
   * @param inputIds can be left out for the first sample of a meter and resource at its time
   */
  derive(base: Sample, inputIds: string | undefined, change: () => Change): Sample[];
}

export type Change = Partial<Pick<Sample, "meter" | "unit" | "type" | "volume" | "timestamp">>;

export interface TransformerKind {
  /** The parameter names that the transformer accepts. */
  parameters: string[];
  create(parameters: YamlValue): Transformer;
}

/**
 * Samples posted by a tenant get their own partition of the state, so that they cannot affect what
 * is derived from the samples of agents or other tenants.
 */
export function partitionOf({ postedByTenant, projectId }: Sample): string {
  return postedByTenant ? `tenant ${projectId}` : "";
}
