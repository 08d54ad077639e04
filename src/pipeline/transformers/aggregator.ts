/**
 * Combines several samples of one meter and resource into one. It sums delta samples, averages
 * gauges, and keeps the last value of a cumulative meter.
 */
import type { YamlValue } from "../../config/yaml-file.ts";
import { SECOND } from "../../model/instant.ts";
import { bufferingTransformer } from "./buffering.ts";
import { deserializeSample, type SerializedSample, serializeSample } from "./serialized-sample.ts";
import { readScale, readTarget, scaledVolume } from "./target.ts";
import type { TransformerKind } from "./transformer.ts";

interface Group {
  /** The first sample, with the fields of later ones where the parameters say `last`. */
  sample: SerializedSample;
  count: number;
  /** The sum is a string, because JSON would turn an overflow to Infinity into null. */
  sum: string;
  last: number;
}

const MERGE_MODES = ["first", "last", "drop"] as const;

export const AGGREGATOR: TransformerKind = {
  parameters: [
    "source",
    "target",
    "size",
    "retention_time",
    "project_id",
    "user_id",
    "resource_metadata",
    "timestamp",
  ],
  create(parameters) {
    const [toTarget, scale] = [readTarget(parameters), readScale(parameters)];
    const optionalChoice = (key: string) =>
      parameters.get(key).isGiven ? parameters.get(key).oneOf(MERGE_MODES) : undefined;
    const [project, user] = [optionalChoice("project_id"), optionalChoice("user_id")];
    const metadata = parameters.get("resource_metadata").oneOf(MERGE_MODES, "last");
    const timestamp = parameters.get("timestamp").oneOf(["first", "last"], "first");

    function merge(first: SerializedSample, next: SerializedSample): SerializedSample {
      const pick = (mode: string | undefined) => (mode === "last" ? next : first);
      return {
        ...first,
        projectId: project === "drop" && !first.postedByTenant ? null : pick(project).projectId,
        userId: user === "drop" ? null : pick(user).userId,
        metadata: metadata === "drop" ? "{}" : pick(metadata).metadata,
        timestamp: pick(timestamp).timestamp,
      };
    }

    return bufferingTransformer<Group>({
      ...readFlushLimits(parameters),
      groupOf: ({ meter, resourceId, projectId, userId }) => [
        meter,
        resourceId,
        project ? null : projectId,
        user ? null : userId,
      ],
      add(group, sample, { derive }) {
        const [scaled] = derive(sample, sample.id, () => ({ volume: scaledVolume(sample, scale) }));
        if (!scaled) return undefined;
        const next = serializeSample(sample);
        return {
          sample: merge(group?.sample ?? next, next),
          count: (group?.count ?? 0) + 1,
          sum: String(Number(group?.sum ?? 0) + scaled.volume),
          last: scaled.volume,
        };
      },
      release({ sample: serialized, count, sum, last }, { derive }) {
        const sample = deserializeSample(serialized);
        const volume = { delta: Number(sum), gauge: Number(sum) / count, cumulative: last }[
          sample.type
        ];
        return derive(sample, sample.id, () => toTarget(sample, volume));
      },
    });
  },
};

function readFlushLimits(parameters: YamlValue): { size: number; retention: bigint | undefined } {
  const retentionTime = parameters.get("retention_time");
  const seconds = retentionTime.isGiven ? retentionTime.number() : 0;
  const size = parameters.get("size").integer(seconds > 0 ? 0 : 1, 0);
  if (seconds < 0) throw retentionTime.mustBe("a number of seconds");
  if (size === 0 && seconds === 0) {
    throw parameters
      .get("size")
      .error("size 0 requires a retention_time, or samples would never be flushed");
  }
  return {
    size,
    retention: seconds > 0 ? BigInt(Math.round(seconds * Number(SECOND))) : undefined,
  };
}
