import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { loadPipelines } from "../../src/pipeline/pipelines.ts";
import { createEmptyDatabase } from "../support/database.ts";
import { fileForTest } from "../support/files.ts";
import { clientOf, gauge } from "../support/http.ts";
import { volumesOf } from "../support/pipelines.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { serverForTest, settingsWith } from "../support/server.ts";

function load(content, option = "pipeline_cfg_file") {
  const warnings = [];
  const settings = settingsWith({ [`DEFAULT.${option}`]: fileForTest("pipeline.yaml", content) });
  return { ...loadPipelines(settings, (warning) => warnings.push(warning)), warnings };
}

const pipeline = ({
  meters = '["*"]',
  sinks = "[s]",
  transformers = "",
  publishers = "[database]",
} = {}) => `sources:
  - name: all
    meters: ${meters}
    sinks: ${sinks}
sinks:
  - name: s
    transformers: ${transformers}
    publishers: ${publishers}
`;

test.each([
  [
    "one list",
    "- {name: a, interval: 600, counters: [cpu, 'disk.*'], transformers: , publishers: ['direct://']}",
  ],
  [
    "sources with intervals, and a duplicate name",
    `sources:
  - {name: a, interval: 60, meters: [cpu], resources: ['snmp://host'], discovery: [], sinks: [s]}
  - {name: a, interval: 600, meters: ['disk.*'], sinks: [s]}
sinks: [{name: s, transformers: , publishers: ['database://']}]`,
  ],
  ["exclusions", pipeline({ meters: '["*", "!memory"]' })],
  [
    "UTF-16 and CRLF",
    Buffer.from(`\uFEFF${pipeline({ meters: '["!memory"]' }).replaceAll("\n", "\r\n")}`, "utf16le"),
  ],
])("reads a pipeline file with %s", (_name, content) => {
  const [sink] = load(content).samples;
  const passing = ["cpu", "disk.read.bytes", "memory"].filter((meter) =>
    sink.filters.some((passes) => passes(meter)),
  );
  expect([sink.stores, passing]).toEqual([true, ["cpu", "disk.read.bytes"]]);
});

const transformer = (text) => pipeline({ transformers: `[${text}]` });

test.each([
  ["", /:1: sinks is missing/],
  [
    pipeline({ meters: '[a, "!b"]' }),
    /:3: meters cannot be both included and excluded; use "\*" alone/,
  ],
  [pipeline({ meters: '["*", a]' }), /:3: "a" cannot be included together with "\*"/],
  [pipeline({ meters: "[]" }), /:3: meters must be a list with at least one item/],
  [pipeline({ meters: "\n      - !cpu" }), /:4: .*quote text that starts with !/],
  [pipeline({ sinks: "[t]" }), /:4: unknown sink "t"; use s/],
  [pipeline({ sinks: "[s, s]" }), /:4: duplicate sink name "s"/],
  [`${pipeline()}  - {name: s, publishers: [database]}`, /:9: duplicate sink name "s"/],
  [
    pipeline().replace("sinks:\n", "  - {name: all, meters: [a], sinks: [s]}\nsinks:\n"),
    /:5: duplicate source name "all"/,
  ],
  [pipeline().replace("    meters", "\tmeters"), /:3: .*not tabs/],
  [pipeline({ publishers: "[]" }), /:8: publishers must be a list/],
  [
    pipeline({ publishers: "['kafka://user:hush@host']" }),
    /:8: unknown publisher "kafka:\/\/"; use database:\/\/, file/,
  ],
  [pipeline({ publishers: "['http://']" }), /:8: http:\/\/ needs a host/],
  [pipeline({ publishers: "['http://h/?timeout=soon']" }), /:8: timeout must be a number/],
  [
    pipeline({ publishers: "['https://h/?verify_ssl=/no/ca.pem']" }),
    /:8: verify_ssl: .*no such file/,
  ],
  [pipeline({ publishers: "['file://']" }), /:8: file:\/\/ needs an absolute path/],
  [pipeline({ publishers: "['file:///no/such/directory/out']" }), /:8: .* is not writable/],
  [pipeline({ publishers: "['udp://h?colour=red']" }), /:8: unknown option "colour" for udp:\/\//],
  [transformer("{name: magic, parameters: }"), /:7: name must be one of rate_of_change, /],
  [transformer("{name: delta}"), /:7: parameters is missing/],
  [
    transformer("{name: unit_conversion, parameters: {target: {scale: volum * 2}}}"),
    /:7: unknown name "volum"; use volume/,
  ],
  [
    transformer("{name: unit_conversion, parameters: {target: {type: odd}}}"),
    /:7: type must be one of gauge/,
  ],
  [
    transformer("{name: arithmetic, parameters: {target: {expr: '1 + 1'}}}"),
    /:7: expr must use at least one meter/,
  ],
  [
    transformer("{name: aggregator, parameters: {size: 0}}"),
    /:7: size 0 requires a retention_time/,
  ],
])("error %# is reported with its line", (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test("an event sink rejects a publisher that supports only samples", () => {
  const content = pipeline({ publishers: "['udp://h']" }).replace("meters", "events");
  expect(() => load(content, "event_pipeline_cfg_file")).toThrow(
    /:8: udp:\/\/h supports only samples/,
  );
});

test("an unknown transformer parameter causes a warning", () => {
  expect(load(transformer("{name: accumulator, parameters: {sise: 3}}")).warnings).toEqual([
    expect.stringContaining('ignores the unknown parameter "sise"'),
  ]);
});

test("check warns when no sink publishes to the database, and fails on an invalid file", async () => {
  const check = (content) =>
    runCommand(["check"], {
      env: { OS_DEFAULT__PIPELINE_CFG_FILE: fileForTest("p.yaml", content) },
    });
  expect(await check(pipeline({ publishers: "['udp://127.0.0.1']" }))).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("no sink publishes to the database"),
  });
  expect(await check(pipeline({ sinks: "[t]" }))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("p.yaml:4"),
  });
});

test("a sample that matches two sources is published twice but stored once", async () => {
  const receiver = await receiverForTest();
  const content = pipeline({ publishers: `[database, "${receiver.url}"]` }).replace(
    "sinks:\n",
    "  - {name: again, meters: [m], sinks: [s]}\nsinks:\n",
  );
  const options = { "DEFAULT.pipeline_cfg_file": fileForTest("p.yaml", content) };
  const server = await serverForTest({ roles: ["api", "housekeeper"], options });
  await server.post("/v2/meters/m", [gauge("m")]);
  expect(await volumesOf(server, "m")).toEqual([1]);
  await expect
    .poll(() => receiver.requests.flatMap(({ body }) => body), EVENTUALLY)
    .toHaveLength(2);
});

test("SIGHUP loads a valid file, and keeps the previous pipeline if the file is invalid", async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const scaledBy = (scale) =>
    transformer(`{name: unit_conversion, parameters: {target: {scale: ${scale}}}}`);
  const file = fileForTest("p.yaml", scaledBy(2));
  const server = await serveProcess([], {
    env: { DATABASE_URL: url, OS_DEFAULT__PIPELINE_CFG_FILE: file },
  });
  onTestFinished(() => server.stop());
  const client = clientOf(server.url);

  for (const [content, logged] of [
    [scaledBy("1 +"), "p.yaml:7"],
    [scaledBy(3), "Reloaded the configuration"],
  ]) {
    writeFileSync(file, content);
    server.signal("SIGHUP");
    await expect.poll(() => server.output.stderr, EVENTUALLY).toContain(logged);
    await client.post("/v2/meters/m", [gauge("m")]);
  }
  expect(await volumesOf(client, "m")).toEqual([2, 3]);
});
