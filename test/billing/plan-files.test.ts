import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadAdapter } from "../../src/billing/adapters/registry.ts";
import { readBillingConfig } from "../../src/billing/files/config.ts";
import { listRates } from "../../src/billing/plan/rates.ts";
import { billingFiles, billingForTest } from "../support/billing.ts";
import { directoryForTest } from "../support/files.ts";
import { cinder, nova, report, sample } from "../support/lifetimes.ts";
import { PLAN, sent } from "../support/plans.ts";
import { runCommand } from "../support/process.ts";

function read(text, warn = (message) => expect.unreachable(message)) {
  return readBillingConfig(billingFiles({ more: { "artifice.conf": text } }).file, warn);
}

const ratesOf = (text) => listRates(read(text), "red");

test.each([
  ["currency: EUR", "currency: Euro", 1, "three-letter"],
  ["currency: EUR", "curency: EUR", 1, 'unknown key "curency"'],
  ["\nproducts:", "\nproduct:", 7, 'unknown key "product"'],
  ["name: Example Cloud, ", "", 2, "name is missing"],
  ["-{number}", "", 3, "one {number}"],
  ["{year}", "{month}", 3, "one {number}"],
  ["rate: 20%", "rate: 0.2", 4, "with its sign"],
  ["rate: 20%", "rate: 7,5%", 4, "decimal point"],
  ["{ name: VAT, rate: 20% }", "20%", 4, "a mapping like"],
  ["output_path", "output-path", 5, 'unknown key "output-path"'],
  ["adapter: json", "adapter: pdf", 5, "module:Export"],
  ["hour, price: 0.03", "hour, price: 0,03", 7, "decimal point"],
  ["hour, price: 0.03", "hour, price: -1", 7, "zero or more"],
  ["hour, price: 0.03", "hour", 7, "a price is missing"],
  ["hour, price: 0.03", "hour, price: 1, tiers: []", 7, "cannot both"],
  ["hour, price: 0.03", "hour, price: 1, price: 2", 7, '"price" is given twice'],
  ["flavor: [m1.large", "flavour: [m1.large", 10, 'unknown key "flavour"'],
  ['[m1.large, "m2.*"]', "[]", 10, "needs a value"],
  ["from: 2026-01-16, ", "", 12, "from is missing"],
  ["2026-01-16", "16.01.2026", 12, "from"],
  ["{ price: 0.12 }", "{ from: 2026-02-01, price: 0.12 }", 12, "later than"],
  ["metadata.volume_type", "metadata.event_type", 13, "describes a message"],
  ["metadata.volume_type", "flavor", 13, "has no flavor"],
  ["GB-month, price: 0.10", "GB, price: 0.10", 14, "needs a time"],
  ["GB-month, price: 0.10", "vcpu-hour, price: 0.10", 14, "does not convert"],
  ["meter: network.outgoing.bytes", "meter: billing.cost", 16, "never rated"],
  ["meter: network.outgoing.bytes", "meter: network.*", 16, "one meter"],
  ["unit: GB\n", "unit: GB-month\n", 17, "use a unit alone"],
  ["unit: GB\n", "unit: hour\n", 17, "use a unit alone"],
  ["unit: GB\n", "unit: 1000\n", 17, "unit must be"],
  ["up_to: 1000", "up_to: 100", 18, "above zero and the tier before"],
  ["{ price: 0.03 }]", "{ up_to: 2000, price: 0.03 }]", 18, "no up_to"],
  ["discount: 10%", "discount: 110%", 20, "from 0% to 100%"],
  ["50, unit: month", "50, unit: GB", 20, "a time"],
  ["  blue:", "  red:", 21, '"red" is given twice'],
])("%j changed to %j is rejected at line %i", async (right, wrong, line, cause) => {
  const failure = await (async () => loadAdapter(read(PLAN.replace(right, wrong))))().catch(String);
  expect(failure).toContain(`artifice.conf:${line}: `);
  expect(failure).toContain(cause);
});

test.each([
  ["UTF-16 and CRLF", Buffer.from(`\ufeff${PLAN.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a BOM and blank lines", `\ufeff\n${PLAN.replaceAll("\n", "\n\n")}`],
  ["quoted numbers", PLAN.replace(/price: ([\d.]+)/g, 'price: "$1"')],
  ["a currency in lower case", PLAN.replace("EUR", "eur")],
])("a plan with %s reads like a clean one", (_how, text) => {
  expect(ratesOf(text)).toEqual(ratesOf(PLAN));
});

test("a price keeps every digit, also through an alias and a merge", () => {
  const price = "0.12345678901234567890";
  const rates = ratesOf(`products:
  - &first { name: A, meter: a, unit: GB, price: &price ${price} }
  - { name: B, meter: b, unit: GB, price: *price }
  - { <<: *first, meter: c }`);
  expect(rates.map(({ rate }) => rate)).toEqual([price, price, price]);
});

test("a product that an earlier one hides gets a warning", () => {
  const warnings = [];
  read(PLAN.replace("where: { flavor: m1.small }, ", ""), (message) => warnings.push(message));
  expect(warnings).toEqual([expect.stringMatching(/conf:8: "Large instance" is never used/)]);
});

test("plan example writes a valid plan, and overwrites no file", async () => {
  const file = join(directoryForTest(), "plan.yaml");
  expect(await runCommand(["plan", "example", "--output", file])).toMatchObject({ code: 0 });
  expect(ratesOf(readFileSync(file, "utf8")).length).toBeGreaterThan(10);
  const again = await runCommand(["plan", "example", "--output", file]);
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining("exists already") });
});

test("plan convert gives a plan with the amounts and costs of Artifice's files", async () => {
  const server = await billingForTest({
    names: `small | Small
gpu[2] | GPU
seats | Seats
volume.size | Disk
network.outgoing.bytes | Traffic
cpu | CPU
unused | Small
`,
    rates: `* | Small | duration | 0.10
north | Small | duration per month | 70
* | GPU | duration per day | 7
* | Seats | duration per hour | 1e-2
* | Disk | megabytes | 0.000001
* | Traffic | gigabytes | 0.05
* | CPU | hours | 3
`,
    config: { time_slice: 420, max_gap: 7200, delimiter: ";" },
  });
  const cpu = (hour, volume) =>
    sample(hour, "cpu", "host", { type: "cumulative", unit: "ns", volume });
  await report(server, [
    nova(1, "create.end"),
    nova(2, "create.end", { id: "far", availability_zone: "North" }),
    nova(3, "create.end", { id: "fast", flavor: "gpu[2]" }),
    cinder(4, "volume", "create.end"),
    ...[sample(5, "seats", "office"), sent(6, 0), sent(7, 12.5), cpu(8, 0), cpu(9, 5e12)],
  ]);
  async function linesOf() {
    const { body } = await server.run("usage --tenant red --month 2026-01 --json");
    return body.lines.map(({ measure: _measure, ...line }) => line);
  }
  const before = await linesOf();
  expect(before).toHaveLength(7);

  const { stdout, stderr } = await server.run("plan convert");
  expect(stderr).toMatch(/stored for .+unused.+, so it is taken to be a flavor/);
  expect(stderr).toContain("a plan has other defaults for output_file");
  server.files.write("artifice.conf", stdout);
  expect(await linesOf()).toEqual(before);
  expect((await server.run("plan convert")).stderr).toContain("is a price plan already");
});
