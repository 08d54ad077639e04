/** Reads the simple filter on samples, which combines the `q` and `dimensions` parameters. */
import type { Settings } from "../../config/options.ts";
import { SAMPLE_FIELDS } from "../../metering/index.ts";
import { parseDimensions } from "../../query/dimensions.ts";
import { allOf } from "../../query/filter.ts";
import type { SimpleQuery } from "../../query/simple.ts";
import { TEXT } from "../http/schema.ts";
import {
  FILTER_PARAMETERS,
  type FilterParameters,
  PAGE_PARAMETERS,
  type PageParameters,
  readFilter,
  readPageRequest,
} from "../query-parameters.ts";

export interface SampleFilterParameters extends FilterParameters {
  dimensions?: string;
}

export type SampleListParameters = SampleFilterParameters & PageParameters;

export const SAMPLE_FILTER_PARAMETERS = { ...FILTER_PARAMETERS, dimensions: TEXT };
export const SAMPLE_LIST_PARAMETERS = { ...SAMPLE_FILTER_PARAMETERS, ...PAGE_PARAMETERS };

export function readSampleFilter(
  parameters: SampleFilterParameters,
  settings: Settings,
): SimpleQuery {
  const query = readFilter(parameters, SAMPLE_FIELDS, settings);
  if (!parameters.dimensions) return query;
  return {
    ...query,
    filter: allOf(query.filter, parseDimensions(parameters.dimensions, settings.limits)),
  };
}

export function readSampleList(parameters: SampleListParameters, settings: Settings) {
  return {
    filter: readSampleFilter(parameters, settings).filter,
    ...readPageRequest(parameters, settings),
  };
}
