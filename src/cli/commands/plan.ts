import { readFileSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { readStoredUsage } from "../../billing/check/stored-usage.ts";
import { convertToPlan } from "../../billing/files/convert.ts";
import { packagePath } from "../../config/package-path.ts";
import { AppError, codeOf, invalid, messageOf } from "../../model/errors.ts";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { createBiller, EXAMPLE_PLAN, loadBilling } from "../wiring/billing.ts";
import { withExistingDatabase } from "../wiring/database.ts";

const OUTPUT = ["--output <file>", "write to this new file instead of standard output"] as const;

export function planCommand() {
  return new Command("plan")
    .description("write a price plan to start from")
    .addCommand(
      new Command("example")
        .description("write the example plan")
        .option(...OUTPUT)
        .action(({ output }) => write(readFileSync(packagePath(EXAMPLE_PLAN), "utf8"), output)),
    )
    .addCommand(
      command("convert", "write Artifice's files, given by --billing-config, as a plan")
        .option(...OUTPUT)
        .action(convert),
    );
}

async function convert(flags: CommonFlags & { output?: string }): Promise<void> {
  const invocation = createInvocation(flags);
  const warn = (message: string) => invocation.log.warn(message);
  const config = await loadBilling(invocation);
  const { artifice } = config;
  if (!artifice) throw invalid(`${config.file} is a price plan already`);

  const stored = await withExistingDatabase(invocation, (database) => {
    const source = createBiller(invocation, database, config).usageSource(invocation.stopSignal);
    return readStoredUsage(source, config);
  }).catch((error) => {
    if (!(error instanceof AppError)) throw error;
    warn(`Cannot look up which items are flavors and which are meters. ${error.message}`);
    return undefined;
  });
  write(convertToPlan({ ...config, artifice }, stored, warn), flags.output);
}

function write(text: string, file: string | undefined): void {
  if (file === undefined) return void process.stdout.write(text);
  try {
    writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    const reason = codeOf(error) === "EEXIST" ? "it exists already" : messageOf(error);
    throw invalid(`Cannot write ${file}: ${reason}`);
  }
  console.log(`Wrote ${file}.`);
}
