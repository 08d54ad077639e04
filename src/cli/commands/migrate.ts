import { distribute, requireCluster } from "../../db/distribute.ts";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { pluralize } from "../progress.ts";
import { withDatabase } from "../wiring/database.ts";
import { DISTRIBUTIONS } from "../wiring/distributions.ts";

export function migrateCommand() {
  return command("migrate", "apply pending database migrations")
    .option("--distribute", "also shard samples and events over the workers of a Citus cluster")
    .action((flags: CommonFlags & { distribute?: boolean }) => {
      const invocation = createInvocation(flags);
      return withDatabase(invocation, async (database, applied) => {
        console.log(`Applied ${pluralize(applied, "migration")}; the database is up to date.`);
        if (!flags.distribute) return;
        await requireCluster(database);
        invocation.log.info("Distributing tables; writes are blocked until their rows are copied");
        const tables = await distribute(database, DISTRIBUTIONS);
        console.log(
          tables.length > 0
            ? `Distributed ${tables.join(", ")}.`
            : "The tables are already distributed.",
        );
      });
    });
}
