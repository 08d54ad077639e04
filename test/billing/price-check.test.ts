import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { billingForTest } from "../support/billing.ts";
import {
  amountsOf,
  cinder,
  hourlyBilling,
  nova,
  report,
  sample,
  usageOf,
} from "../support/lifetimes.ts";

const NAMES = "small | Small\nvolume.size | Storage\ntraffic | Traffic\n";
const RATES = `* | Small | duration per hour | 0.03
RegionTwo | Small | duration per hour | 0.04
* | Storage | GB per month | 0.12
* | Traffic | gigabytes | 0.05
`;
const traffic = (hour) => sample(hour, "traffic", "nic", { type: "cumulative", volume: hour });

/** In January there are 10 instance hours, 100 GB for the whole month, and 5 GB of traffic. */
async function cloudWith(files) {
  const server = await billingForTest({ names: NAMES, rates: RATES, ...files });
  await report(server, [
    [nova(0, "create.end", { region: "RegionTwo" }), nova(10, "delete.end")],
    [cinder(0, "volume", "create.end", { size: 100 }), traffic(0), traffic(5)],
  ]);
  return server;
}

const rates = (from, to) => ({ rates: RATES.replace(from, to) });
const names = (from, to) => ({ names: NAMES.replace(from, to) });

describe("check --strict", () => {
  test.each([
    ["a gauge without per", rates("GB per month", "GB"), /volume\.size .*every 10 minutes.*txt:3/],
    ["an instance without per", rates("duration per hour | 0.04", "duration | 1"), /small .*every/],
    ["hours for an instance", rates("duration per hour | 0.04", "hours | 1"), /small .*"hours"/],
    ["a counter by time", rates("gigabytes", "GB per day"), /traffic .*cumulative.*txt:4/],
    ["a unit that does not convert", rates("gigabytes", "request"), /traffic .*does not convert/],
    ["a name in the wrong case", names("volume.size", "Volume.Size"), /mean "volume\.size"/],
    ["a mistyped name", names("traffic", "trafic"), /trafic .*matches no stored.*txt:3/],
    ["a mistyped region", rates("RegionTwo", "Region2"), /Region2 .*matches no location.*txt:2/],
    ["a rate for no name", rates("RegionTwo | Small", "RegionTwo | Smal"), /Smal .*never used/],
    ["the key tax", { config: { tax: 0.21 } }, /tax.* is unknown/],
    ["the key max-gap", { config: { "max-gap": 60 } }, /max-gap.*did you mean .*max_gap/],
  ])("finds %s", async (_what, files, finding) => {
    const server = await cloudWith(files);
    const { code, stdout, stderr } = await server.run("check --strict");
    expect(stdout + stderr).toMatch(finding);
    expect(code).toBe(1);
  });

  test.each([
    ["correct prices", {}],
    ["a region in another letter case", rates("RegionTwo", "regiontwo")],
    [
      "a gauge without per, if time_slice is set",
      { ...rates("GB per month", "GB"), config: { time_slice: 3600 } },
    ],
    [
      "any key of an operator's own adapter",
      {
        adapter: "./own.mjs:Own",
        config: { tax: 0.21 },
        more: { "own.mjs": "export class Own { add_section() {} add_line() {} commit() {} }" },
      },
    ],
  ])("accepts %s", async (_what, files) => {
    const server = await cloudWith(files);
    expect(await server.run("check --strict")).toMatchObject({ code: 0 });
  });

  test("finds a gauge without per before any sample has arrived", async () => {
    const server = await billingForTest({ names: NAMES, ...rates("GB per month", "GB") });
    expect((await server.run("check")).stdout).toMatch(/volume\.size .*4320 times in 30 days/);
  });
});

test("per month is by the calendar month, however long it is", async () => {
  const server = await hourlyBilling({ measures: { "volume.size": "GB per month" } });
  await report(server, [cinder(-9000, "volume", "create.end", { size: 100 })]);
  for (const [range, gigabyteMonths] of [
    ["month=2026-01", 100],
    ["month=2025-02", 100],
    ["start=2025-02-15&end=2025-04-16", 200],
  ]) {
    expect(amountsOf(await usageOf(server, range)), range).toEqual({
      "volume volume.size": gigabyteMonths,
    });
  }
});

test("both INI sections of the adapter are read, and so is csv_directory", async () => {
  const ini = `[main]
invoice:object="billing.csv_invoice:Csv"

[invoice:object]
csv_directory = ledger
tracked_states = paused # not active

[invoice_object]
rates.file = rates.txt
rates.names = names.txt
`;
  const server = await cloudWith({ more: { "artifice.conf": ini } });
  expect(amountsOf((await server.bill("red", "2026-01")).body)).toEqual({
    "nic traffic": 5,
    "volume volume.size": 100,
  });
  expect(readdirSync(join(server.files.directory, "ledger"))).toHaveLength(1);
});

describe("prices from a spreadsheet", () => {
  const save = (rows, delimiter) =>
    `\ufeff${rows.map((cells) => cells.join(delimiter)).join("\r\n")}\r\n`;
  const cellsOf = (text) =>
    text
      .trim()
      .split("\n")
      .map((line) => line.split(" | "));
  const NAME_ROWS = [["Item", "Display name"], ...cellsOf(NAMES)];
  const RATE_ROWS = [["Region", "Name", "Measure", "Rate"], ...cellsOf(RATES)];
  const withNote = (cells, row) => [...cells, ["Note", "since May"][row] ?? ""];

  test.each([
    ["commas", (rows) => save(rows, ",")],
    ["semicolons and decimal commas", (rows) => save(rows, ";").replaceAll("0.", "0,")],
    ["tabs, in UTF-16", (rows) => Buffer.from(save(rows, "\t"), "utf16le")],
    [
      "columns in another order",
      (rows) =>
        save(
          rows.map((cells) => cells.toReversed()),
          ",",
        ),
    ],
    ["a column of notes", (rows) => save(rows.map(withNote), ",")],
    ["a column of notes after tabs", (rows) => save(rows.map(withNote), "\t")],
  ])("with %s give the same bill", async (_how, write) => {
    const server = await cloudWith({ names: write(NAME_ROWS), rates: write(RATE_ROWS) });
    expect((await usageOf(server)).total).toBe("12.65");
  });

  test("with a decimal comma that spills into the notes are rejected", async () => {
    const server = await cloudWith({});
    server.files.write("rates.txt", "Region,Name,Measure,Rate,Note\n*,Small,duration,0,5,\n");
    expect(await server.run("check")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("rates.txt:2: expected 5 cells"),
    });
  });
});
