import { sealSamples, summarizeMetadata } from "../../metering/index.ts";
import { ALL_TIME, DAY, floorTo } from "../../model/instant.ts";
import { systemClock } from "../../platform/clock.ts";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { failIfInterrupted, pluralize, reportProgress } from "../progress.ts";
import { createRecorder } from "../wiring/billing.ts";
import { withDatabase } from "../wiring/database.ts";

export function compactCommand() {
  return command("compact", "seal the samples of past days into compressed chunks now")
    .option("--all", "also seal samples dated today or later")
    .action(async (flags: CommonFlags & { all?: boolean }) => {
      const invocation = createInvocation(flags);
      const cutoff = flags.all ? ALL_TIME.end : floorTo(systemClock(), DAY);
      const sealed = await withDatabase(invocation, async (database) => {
        const count = await sealSamples(
          database,
          cutoff,
          reportProgress(invocation, "Samples sealed"),
        );
        await summarizeMetadata(database, reportProgress(invocation, "Resources summarized"));
        const progress = reportProgress(invocation, "Usage records updated");
        await createRecorder(database).updateBefore(cutoff, progress);
        return count;
      });
      console.log(`Sealed ${pluralize(sealed, "sample")}.`);
      failIfInterrupted(invocation);
    });
}
