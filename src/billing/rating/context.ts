import type { FlatMetadata } from "../../model/metadata.ts";
import type { LifetimeRules } from "../lifetimes/lifetime.ts";
import type { Micros } from "../time.ts";
import type { Periods } from "./periods.ts";

/** Something about one resource that may make a bill wrong. Warnings are made from these. */
export type Finding = { projectId: string; resourceId: string } & (
  | { code: "unconfirmed" | "vanished" | "gap"; time: Micros }
  | { code: "counter_dip"; volume: number; unit: string }
);

/** What the functions that tally a timeline share. */
export interface TallyContext extends LifetimeRules {
  periods: Periods;
  /** The metadata paths that prices match on, for each meter that has any. */
  metadataPaths: ReadonlyMap<string, readonly string[]>;
  /** The values at those paths, by the digest of their metadata. */
  documents: ReadonlyMap<string, FlatMetadata>;
  report(finding: Finding): void;
}

export const NO_METADATA: FlatMetadata = {};
