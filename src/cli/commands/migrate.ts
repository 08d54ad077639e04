import { type CommonFlags, command, invoke, withDatabase } from "../invocation.ts";
import { counted } from "../progress.ts";

export function migrateCommand() {
  return command("migrate", "bring the database up to this release").action((flags: CommonFlags) =>
    withDatabase(invoke(flags), async (_database, applied) => {
      console.log(`Applied ${counted(applied, "migration")}; the database is up to date.`);
    }),
  );
}
