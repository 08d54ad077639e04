/** Time constraints limit the times at which an alarm is evaluated. */
import { Cron } from "croner";
import { invalid, messageOf, quote } from "../../model/errors.ts";
import { floorTo, type Instant, MILLISECOND, SECOND } from "../../model/instant.ts";
import type { TimeConstraint } from "../alarm.ts";

/**
 * Returns a function that checks whether an alarm's constraints allow an evaluation at `now`. It
 * caches its results, since many alarms share a constraint and time zone conversions are slow.
 */
export function openAt(now: Instant): (constraints: readonly TimeConstraint[]) => boolean {
  const cache = new Map<string, boolean>();
  function isOpen(constraint: TimeConstraint): boolean {
    const key = `${constraint.duration} ${constraint.timezone} ${constraint.start}`;
    const open = cache.get(key) ?? covers(constraint, now);
    cache.set(key, open);
    return open;
  }
  return (constraints) => constraints.length === 0 || constraints.some(isOpen);
}

/** Checks whether the cron expression fired between `duration` seconds ago and now, inclusive. */
function covers({ start, duration, timezone }: TimeConstraint, now: Instant): boolean {
  const justBefore = floorTo(now - BigInt(duration) * SECOND - 1n, SECOND);
  const next = cronOf(start, timezone).nextRun(new Date(Number(justBefore / MILLISECOND)));
  return next !== null && BigInt(next.getTime()) * MILLISECOND <= now;
}

function cronOf(start: string, timezone: string): Cron {
  const fields = start.trim().split(/\s+/);
  // Croner would accept a date in place of a pattern, so a colon is rejected.
  if (fields.length > 6 || start.includes(":")) throw new Error("expected five fields");
  // Aodh has the optional seconds field last, but Croner expects it first.
  const pattern = [...fields.slice(5), ...fields.slice(0, 5)].join(" ");
  return new Cron(pattern, { timezone: timezone || "UTC", sloppyRanges: true });
}

export function requireTimeConstraint({ start, timezone }: TimeConstraint): void {
  try {
    new Intl.DateTimeFormat("en", { timeZone: timezone || "UTC" });
  } catch {
    throw invalid(`timezone must be a name such as Europe/Paris, not ${quote(timezone)}`);
  }
  try {
    cronOf(start, timezone).nextRun();
  } catch (error) {
    const reason = messageOf(error)
      .replace(/^CronPattern: /, "")
      .slice(0, 200);
    throw invalid(`start must be a cron expression, not ${quote(start)}: ${reason}`);
  }
}
