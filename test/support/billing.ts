import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { directoryForTest } from "./files.ts";
import { runCommand } from "./process.ts";
import { serverForTest } from "./server.ts";

const NAMES = "small | Small\ntraffic | Traffic\n";
const RATES = "* | Small | duration per hour | 2\n* | Traffic | bytes | 0.5\n";

/** Artifice's files in a directory of their own. */
export function billingFiles({
  names = NAMES,
  rates = RATES,
  config = {},
  adapter = "billing.csv_invoice:Csv",
  more = {},
} = {}) {
  const directory = directoryForTest();
  const write = (name, text) => writeFileSync(join(directory, name), text);
  const options = {
    rates: { file: "rates.txt", names: "names.txt" },
    output_path: "out",
    ...config,
  };
  const files = {
    "names.txt": names,
    "rates.txt": rates,
    "artifice.conf": stringify({ main: { "invoice:object": adapter }, "invoice:config": options }),
    ...more,
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  const out = join(directory, "out");
  return {
    directory,
    file: join(directory, "artifice.conf"),
    write,
    /** Name → text. */
    output: () =>
      Object.fromEntries(
        readdirSync(out).map((name) => [name, readFileSync(join(out, name), "utf8")]),
      ),
  };
}

/** A server, and the command, on one database and one set of files. */
export async function billingForTest(given, { options, ...rest } = {}) {
  const files = billingFiles(given);
  const server = await serverForTest({
    options: { "billing.config_file": files.file, ...options },
    ...rest,
  });
  async function run(line, env) {
    const args = [...line.split(" "), "--billing-config", files.file];
    const result = await runCommand(args, { env: { DATABASE_URL: server.backing.url, ...env } });
    return {
      ...result,
      body: line.includes("--json") && result.stdout ? JSON.parse(result.stdout) : undefined,
    };
  }
  const bill = (project_id, month) => server.post("/v2/billing/invoices", { project_id, month });
  return { ...server, files, run, bill };
}

export function instance(timestamp, metadata = {}, fields = {}) {
  const resource_metadata = { instance_type: "small", ...metadata };
  return {
    counter_name: "instance",
    counter_type: "gauge",
    counter_unit: "instance",
    counter_volume: 1,
    resource_id: "vm",
    project_id: "red",
    timestamp,
    resource_metadata,
    ...fields,
  };
}

export function traffic(timestamp, counter_volume, fields = {}) {
  return {
    counter_name: "traffic",
    counter_type: "cumulative",
    counter_unit: "B",
    counter_volume,
    resource_id: "nic",
    project_id: "red",
    timestamp,
    ...fields,
  };
}
