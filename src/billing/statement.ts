/** What a project owes for a range. An invoice is this, stored. */
import type { TimeRange } from "../model/instant.ts";
import type { Line, Sums } from "./adapters/contract.ts";
import type { Warning } from "./warnings.ts";

export interface Usage {
  projectId: string;
  range: TimeRange;
  lines: Line[];
  sums: Sums;
  warnings: Warning[];
}
