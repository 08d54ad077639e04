import { systemClock } from "../../platform/clock.ts";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { failIfInterrupted, pluralize, reportProgress } from "../progress.ts";
import { createRecorder } from "../wiring/billing.ts";
import { withDatabase } from "../wiring/database.ts";
import { expiriesOf } from "../wiring/expiries.ts";

export function expireCommand() {
  return command("expire", "apply the times to live now, and delete expired data").action(
    async (flags: CommonFlags) => {
      const invocation = createInvocation(flags);
      await withDatabase(invocation, async (database) => {
        const expiries = expiriesOf({
          settings: invocation.settings,
          database,
          recorder: createRecorder(database),
          clock: systemClock,
        });
        for (const { noun, option, run } of expiries) {
          const removed = await run?.(reportProgress(invocation, `Expired ${noun}s`));
          if (removed !== undefined) console.log(`Removed ${pluralize(removed, noun)}.`);
          else console.log(`Kept all ${noun}s: [database] ${option} is not set.`);
        }
      });
      failIfInterrupted(invocation);
    },
  );
}
