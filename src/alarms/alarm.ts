import type { Instant } from "../model/instant.ts";
import type { Rule } from "./rules.ts";

export const STATES = ["ok", "alarm", "insufficient data"] as const;
export type State = (typeof STATES)[number];

/** Sorting by severity relies on this order, from lowest to highest. */
export const SEVERITIES = ["low", "moderate", "critical"] as const;
export type Severity = (typeof SEVERITIES)[number];

export type TimeConstraint = {
  name: string;
  description: string;
  /** A cron expression for the times at which the constraint opens. */
  start: string;
  /** The number of seconds for which the constraint stays open. */
  duration: number;
  /** An empty string means UTC. */
  timezone: string;
};

/** The fields of an alarm that a client sets. */
export interface Definition {
  name: string;
  description: string;
  rule: Rule;
  enabled: boolean;
  repeatActions: boolean;
  state: State;
  severity: Severity;
  actions: Record<State, string[]>;
  timeConstraints: TimeConstraint[];
}

/** The Keystone trust that supplies the token for one `trust+` action. */
export interface Trust {
  action: string;
  id: string;
  trustorId: string | null;
}

export interface Owner {
  projectId: string | null;
  userId: string | null;
}

export interface Alarm extends Definition, Owner {
  id: string;
  /** The project whose data the alarm reads. An admin's own alarm has null and reads all data. */
  scopeProjectId: string | null;
  /** The actions that an admin added. A write by anyone who is not an admin empties the list. */
  trustedActions: string[];
  /** Each `trust+` action has the trust of the user who added it. */
  trusts: Trust[];
  writtenAt: Instant;
  stateChangedAt: Instant;
  stateReason: string;
  evaluatedAt: Instant;
  /** The revision in which the alarm was created. See store/alarm-writer.ts. */
  firstRevision: bigint;
  /** The revision of the alarm's last change, whether an edit or a state transition. */
  revision: bigint;
}

export type ChangeType = "creation" | "rule change" | "state transition" | "deletion";

export function allActions({ actions }: Definition): string[] {
  return [...new Set(STATES.flatMap((state) => actions[state]))];
}
