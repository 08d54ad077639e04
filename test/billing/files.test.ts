import { expect, test } from "vitest";
import { loadAdapter } from "../../src/billing/adapters/registry.ts";
import { readArtificeConnection } from "../../src/billing/files/artifice.ts";
import { readBillingConfig } from "../../src/billing/files/config.ts";
import { packagePath } from "../../src/config/package-path.ts";
import { billingFiles } from "../support/billing.ts";

function failOnWarning(message) {
  throw new Error(message);
}

const read = (given) => readBillingConfig(billingFiles(given).file, failOnWarning);
const CLEAN = "* | Small, old | duration | 0.00001\n";

test.each([
  [
    "UTF-16 with CRLF",
    Buffer.from(`\ufeff# prices\r\n\r\n${CLEAN.replace("\n", "\r\n")}`, "utf16le"),
  ],
  ["a spreadsheet's padding and exponent", "sep=|\n|||\nRegion|Small, old|duration|1E-05||\n"],
  ["each cell quoted", '"*"|"Small, old"|"duration"|0.00001\n'],
  ["CSV with a header", 'Region,Name,Measure,Rate\n*,"Small, old",duration,0.00001,,\n'],
  ["CSV with semicolons and a decimal comma", "sep=;\n*;Small, old;duration;0,00001\n;;;\n"],
  ["tab-separated text", "*\tSmall, old\tduration\t0.00001\n"],
  ["the row quoted as one cell", `"${CLEAN.trim()}"\n`],
])("rates saved as %s read like clean ones", (_how, rates) => {
  const ratesOf = (text) =>
    [...read({ rates: text }).artifice.rates].map(([key, rate]) => [key, { ...rate, source: "" }]);
  expect(ratesOf(rates)).toEqual(ratesOf(CLEAN));
});

test.each([
  [{ rates: "\n* | Small | duration" }, "rates.txt:2: expected 4 cells between |"],
  [{ rates: "*,Small,duration,0,5" }, "rates.txt:1: expected 4 cells between ,"],
  [{ rates: "*;Small;duration;1,500" }, "rates.txt:1: the rate must be a decimal"],
  [
    { rates: "* | Small | duration | 0,5" },
    'rates.txt:1: the rate must be a decimal, zero or more, such as 0.05, not "0,5"',
  ],
  [{ rates: "* | Small | duration | -1" }, "rates.txt:1: the rate"],
  [{ rates: "* | Small | bytes per week | 1" }, "rates.txt:1: the measure"],
  [
    { rates: "* | S | duration | 1\nregion | S | bytes | 2" },
    'rates.txt:2: "*|S" is already defined on line 1',
  ],
  [{ names: "a | A\na | B" }, "names.txt:2"],
  [{ config: { time_slice: 0 } }, "artifice.conf:8: time_slice must be"],
  [{ config: { output_file: "../%(tenant)s" } }, "output_file must be a name inside"],
  [{ config: { row_layout: ["price"] } }, "row_layout cannot have price"],
  [{ adapter: "gone:Gone" }, 'artifice.conf:2: "gone" cannot be loaded'],
  [{ adapter: "odoo" }, "url is missing"],
])("%j is rejected with its file and line", async (given, message) => {
  await expect(async () => loadAdapter(read(given))).rejects.toThrow(message);
});

test("the INI form is read, with its own line numbers", () => {
  const ini = (slice) =>
    `# Artifice\n[main]\ninvoice:object="billing.csv_invoice:Csv"\n\n[invoice:object]\nrates.file = rates.txt\nrates.names = names.txt\ntracked_states = Active, error\ntime_slice = ${slice}\n`;
  const config = read({ more: { "artifice.conf": ini(60) } });
  expect(config.rules).toMatchObject({ time_slice: 60, tracked_states: ["active", "error"] });
  expect([config.adapter.text(), config.artifice.names.size, config.artifice.rates.size]).toEqual([
    "billing.csv_invoice:Csv",
    2,
    2,
  ]);
  expect(() => read({ more: { "artifice.conf": ini("soon") } })).toThrow(
    "artifice.conf:9: time_slice",
  );
});

test("an empty tracked_states is accepted with a warning", () => {
  const warnings: string[] = [];
  const { file } = billingFiles({ config: { tracked_states: [] } });
  const { rules } = readBillingConfig(file, (message) => warnings.push(message));
  expect(rules.tracked_states).toEqual([]);
  expect(warnings).toEqual([expect.stringMatching(/artifice\.conf:8: tracked_states is empty/)]);
});

test("Artifice's own database becomes a URL", () => {
  const text =
    "database: {database: artifice, host: db, port: '5433', username: ann, password: p@ss/}";
  expect(readArtificeConnection(billingFiles({ more: { "artifice.conf": text } }).file)).toBe(
    "postgres://ann:p%40ss%2F@db:5433/artifice",
  );
});

test("the shipped example has a rate for each of its names", () => {
  const { names, rates } = readBillingConfig(
    packagePath("examples/billing/artifice.yaml"),
    failOnWarning,
  ).artifice;
  expect(new Set([...rates.values()].map(({ name }) => name))).toEqual(
    new Set([...names.values()].map(({ name }) => name)),
  );
});
