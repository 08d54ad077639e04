import { distribute } from "../../db/distribute.ts";
import { type CommonFlags, command, createInvocation, withDatabase } from "../invocation.ts";
import { pluralize } from "../progress.ts";
import { DISTRIBUTIONS } from "../wiring/distributions.ts";

export function migrateCommand() {
  return command("migrate", "bring the database up to this release")
    .option("--distribute", "also shard samples and events over the workers of a Citus cluster")
    .action((flags: CommonFlags & { distribute?: boolean }) => {
      const invocation = createInvocation(flags);
      return withDatabase(invocation, async (database, applied) => {
        console.log(`Applied ${pluralize(applied, "migration")}; the database is up to date.`);
        if (!flags.distribute) return;
        invocation.log.info(
          "Distributing; nothing can be written until the stored rows have been copied",
        );
        const tables = await distribute(database, DISTRIBUTIONS);
        console.log(
          tables.length > 0
            ? `Distributed ${tables.join(", ")}.`
            : "The tables are distributed already.",
        );
      });
    });
}
