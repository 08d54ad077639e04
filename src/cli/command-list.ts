/** Lists the commands. Loading only the one that was asked for saves a third of the time to start. */
import type { Command } from "commander";

const LOADERS: Record<string, () => Promise<Command>> = {
  serve: async () => (await import("./commands/serve.ts")).serveCommand(),
  demo: async () => (await import("./commands/demo.ts")).demoCommand(),
  migrate: async () => (await import("./commands/migrate.ts")).migrateCommand(),
  check: async () => (await import("./commands/check.ts")).checkCommand(),
  compact: async () => (await import("./commands/compact.ts")).compactCommand(),
  expire: async () => (await import("./commands/expire.ts")).expireCommand(),
  outbox: async () => (await import("./commands/outbox.ts")).outboxCommand(),
  poll: async () => (await import("./commands/poll.ts")).pollCommand(),
  usage: async () => (await import("./commands/usage.ts")).usageCommand(),
  bill: async () => (await import("./commands/bill.ts")).billCommand(),
  invoices: async () => (await import("./commands/invoices.ts")).invoicesCommand(),
  adjustments: async () => (await import("./commands/adjustments.ts")).adjustmentsCommand(),
  plan: async () => (await import("./commands/plan.ts")).planCommand(),
  "usage-records": async () => (await import("./commands/usage-records.ts")).usageRecordsCommand(),
};

/** Loads the named command. For any other word it loads all, so that the help can list them. */
export function loadCommands(name: string | undefined): Promise<Command[]> {
  const all = Object.entries(LOADERS);
  const named = all.filter(([candidate]) => candidate === name);
  return Promise.all((named.length > 0 ? named : all).map(([, load]) => load()));
}
