#!/usr/bin/env node
import { Command } from "commander";
import { readManifest } from "../config/package-path.ts";
import { AppError, messageOf } from "../model/errors.ts";
import { limitHeapGrowth } from "../platform/heap.ts";
import { adjustmentsCommand } from "./commands/adjustments.ts";
import { billCommand } from "./commands/bill.ts";
import { checkCommand } from "./commands/check.ts";
import { compactCommand } from "./commands/compact.ts";
import { demoCommand } from "./commands/demo.ts";
import { expireCommand } from "./commands/expire.ts";
import { invoicesCommand } from "./commands/invoices.ts";
import { migrateCommand } from "./commands/migrate.ts";
import { outboxCommand } from "./commands/outbox.ts";
import { planCommand } from "./commands/plan.ts";
import { pollCommand } from "./commands/poll.ts";
import { serveCommand } from "./commands/serve.ts";
import { usageCommand } from "./commands/usage.ts";
import { usageRecordsCommand } from "./commands/usage-records.ts";
import { type CommonFlags, isDebugEnabled } from "./invocation.ts";

limitHeapGrowth();

const { version, description } = readManifest();
const program = new Command("nephometer").description(description).version(version);
const commands = [
  serveCommand,
  demoCommand,
  migrateCommand,
  checkCommand,
  compactCommand,
  expireCommand,
  outboxCommand,
  pollCommand,
  usageCommand,
  billCommand,
  invoicesCommand,
  adjustmentsCommand,
  planCommand,
  usageRecordsCommand,
];
for (const command of commands) program.addCommand(command());

let flags: CommonFlags = {};
program.hook("preAction", (_program, chosen) => {
  flags = chosen.opts();
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(`nephometer: ${messageOf(error)}`);
  // An AppError is an expected failure that its message explains, so it needs no stack trace.
  if (!(error instanceof AppError) && isDebugEnabled(flags)) console.error(error);
  process.exitCode = 1;
}
