#!/usr/bin/env node
import { Command } from "commander";
import { readManifest } from "../config/package-path.ts";
import { AppError, messageOf } from "../model/errors.ts";
import { limitHeapGrowth } from "../platform/heap.ts";
import { loadCommands } from "./command-list.ts";
import { type CommonFlags, isDebugEnabled } from "./invocation.ts";

limitHeapGrowth();

const { version, description } = readManifest();
const program = new Command("nephometer").description(description).version(version);
for (const command of await loadCommands(process.argv[2])) program.addCommand(command);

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
