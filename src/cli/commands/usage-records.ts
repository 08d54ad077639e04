import { Command } from "commander";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { failIfInterrupted, pluralize, reportProgress } from "../progress.ts";
import { createRecorder } from "../wiring/billing.ts";
import { withExistingDatabase } from "../wiring/database.ts";

export function usageRecordsCommand() {
  return new Command("usage-records")
    .description("maintain the records that bills are made from")
    .addCommand(subcommand("update", "bring the records up to date now", "updateAll"))
    .addCommand(
      subcommand("rebuild", "build the records again from the stored samples", "rebuild"),
    );
}

function subcommand(name: string, description: string, method: "updateAll" | "rebuild") {
  return command(name, description).action(async (flags: CommonFlags) => {
    const invocation = createInvocation(flags);
    const count = await withExistingDatabase(invocation, (database) =>
      createRecorder(database)[method](reportProgress(invocation, "Usage records updated")),
    );
    console.log(`Updated ${pluralize(count, "usage record")}.`);
    failIfInterrupted(invocation);
  });
}
