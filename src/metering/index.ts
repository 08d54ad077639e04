/** The public interface of the sample store. Other folders import only this file. */

export { METADATA_FAMILY, SAMPLE_FIELDS } from "./fields.ts";
export { expireSamples, readExpiryCutoff } from "./maintenance/expire.ts";
export { sealSamples } from "./maintenance/seal.ts";
export { summarizeMetadata } from "./maintenance/summarize-metadata.ts";
export {
  AGGREGATE_FUNCTIONS,
  type Aggregate,
  parseAggregate,
  STANDARD_FUNCTIONS,
} from "./read/aggregates.ts";
export { readDistinct, readDistinctAttributes } from "./read/distinct.ts";
export { BY_METER, type Grouping, parseGrouping } from "./read/group-by.ts";
export { type HistorySample, readHistories, readSeriesMonths } from "./read/histories.ts";
export { MetadataLoader } from "./read/metadata-loader.ts";
export { listMeterKinds, listMeters, type MeterKind } from "./read/meters.ts";
export { findResource, listResources, type Resource } from "./read/resources.ts";
export { findSample, listSamples } from "./read/samples.ts";
export { readStatistics, type Statistics, type StatisticsRequest } from "./read/statistics.ts";
export {
  findPointBefore,
  hasValueAt,
  type PathValues,
  type Point,
  readTimelines,
  type Timeline,
  type TimelineQuery,
} from "./read/timelines.ts";
export { groupByWindowShape, readWindows, type Window } from "./read/windows.ts";
export {
  createSampleIdMaker,
  createTimedIdMaker,
  deriveSampleId,
  type SampleIdMaker,
} from "./sample-id.ts";
export { SAMPLE_DISTRIBUTION } from "./schema.ts";
export { SampleWriter } from "./write/sample-writer.ts";
