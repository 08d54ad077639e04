import type { Instant } from "../model/instant.ts";
import type { Rule } from "./rules.ts";

export const STATES = ["ok", "alarm", "insufficient data"] as const;
export type State = (typeof STATES)[number];

/** In the order of their ranks. */
export const SEVERITIES = ["low", "moderate", "critical"] as const;
export type Severity = (typeof SEVERITIES)[number];

export type TimeConstraint = {
  name: string;
  description: string;
  /** A cron expression. */
  start: string;
  /** In seconds. */
  duration: number;
  /** Empty for UTC. */
  timezone: string;
};

/** What the writer of an alarm says. */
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
  /** The only project whose data it reads. Null for an admin's own alarm, which reads all. */
  scopeProjectId: string | null;
  /** The actions that an admin put in, and no one else has written since. */
  trustedActions: string[];
  /** For each `trust+` action, the trust of whoever put it in. */
  trusts: Trust[];
  writtenAt: Instant;
  stateChangedAt: Instant;
  stateReason: string;
  evaluatedAt: Instant;
  /** Numbers of the ledger: of its creation, and of its last change of any kind. */
  firstRevision: bigint;
  revision: bigint;
}

export type ChangeType = "creation" | "rule change" | "state transition" | "deletion";

export function allActions({ actions }: Definition): string[] {
  return [...new Set(STATES.flatMap((state) => actions[state]))];
}
