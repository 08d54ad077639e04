/**
 * Tests against Debian's python3-ceilometer: its definition files, http publisher and signatures.
 */
import { expect, test } from "vitest";
import { formatInstant, parseInstant } from "../../src/model/instant.ts";
import { stringifyJson } from "../../src/model/json.ts";
import { toPublishedEvent } from "../../src/wire/event-serializers.ts";
import { packSigned } from "../../src/wire/message-pack.ts";
import { toPlainSample } from "../../src/wire/published-samples.ts";
import { parsePythonJson } from "../../src/wire/python-json.ts";
import { converterWith } from "../collector/conversion.ts";
import { difference } from "../conformance/replay.ts";
import { fileForTest } from "../support/files.ts";
import { readFixture } from "../support/fixtures.ts";
import { serverForTest } from "../support/server.ts";
import { runPython } from "./peers/python.ts";

const { cases, definitions } = readFixture("notifications");
const convert = converterWith({
  "event.definitions_cfg_file": definitions.events,
  "meter.meter_definitions_dirs": definitions.meters.replace(/\/[^/]*$/, ""),
});
const asJson = (value) => JSON.parse(stringifyJson(value));

test.each(cases)(
  "Ceilometer's definition files convert $name",
  ({ message, samples, event, defect }) => {
    const converted = convert(message);

    const expected = samples.map((sample) => ({
      id: "<uuid>",
      monotonic_time: null,
      ...sample,
      name: defect?.intendedSampleName ?? sample.name,
      timestamp: formatInstant(parseInstant(sample.timestamp)),
      // Unlike Ceilometer, Nephometer falls back on the context here. IPMI samples are made in code,
      // without that fallback.
      user_id: sample.user_id ?? message._context_user_id ?? null,
      project_id: sample.project_id ?? message._context_project_id ?? null,
    }));
    const got = converted.samples.map(toPlainSample).map(asJson);
    expect(difference(expected, got, "$", { unordered: ["$"] })).toBeNull();

    const published = converted.event ? asJson(toPublishedEvent(converted.event)) : null;
    if (defect && event === null) {
      // Ceilometer drops the whole event because of one invalid trait.
      expect(converted.traits).toHaveProperty("size");
      expect(converted.traits).not.toHaveProperty("created_at");
    } else {
      expect(difference(event, published, "$", { unordered: ["$.traits"] })).toBeNull();
    }
  },
);

const PUBLISH = `
import datetime, sys
from ceilometer import publisher, sample, service
from ceilometer.event import models

conf = service.prepare_service([], [])
base = sys.argv[1]
samples = [
    sample.Sample(name="cpu", type="cumulative", unit="ns", volume=seconds * 10**9, user_id=None,
                  project_id="red", resource_id="vm-1", timestamp=f"2025-03-11T10:0{minute}:00+00:00",
                  resource_metadata={"cpu_number": 2, "name": "caf\\xe9", "factor": 1.0}, id=f"cpu-{minute}")
    for minute, seconds in [(0, 100), (1, 130)]
]
event = models.Event("e-1", "boot", datetime.datetime(2025, 3, 11, 10, 0, 0, 500000), [
    models.Trait("load", 3, 1.0), models.Trait("began", 4, datetime.datetime(2025, 3, 11, 9, 59, 3)),
], {})
for _ in range(2):
    publisher.get_publisher(conf, base + "/samples", "ceilometer.sample.publisher").publish_samples(samples)
    publisher.get_publisher(conf, base + "/events", "ceilometer.event.publisher").publish_events([event])
`;

test("Ceilometer's http publisher feeds the ingest routes, with a token as its password", async () => {
  const tokens = fileForTest(
    "tokens.yaml",
    "- {token: hush, roles: admin, project_id: ops, user_id: root}",
  );
  const server = await serverForTest({
    options: { "api.auth_mode": "token", "api.tokens_file": tokens },
  });
  await runPython(PUBLISH, `${server.url.replace("//", "//ceilometer:hush@")}/v2/ingest`);

  const get = async (path) =>
    (await server.get(path, { headers: { "x-auth-token": "hush" } })).body;
  expect(await get("/v2/meters/cpu")).toMatchObject([
    {
      message_id: "cpu-1",
      source: "openstack",
      user_id: null,
      resource_metadata: { name: "café", factor: "1.0" },
    },
    { message_id: "cpu-0" },
  ]);
  expect(await get("/v2/meters/cpu_util")).toMatchObject([{ counter_volume: 25 }]);
  expect(await get("/v2/events")).toMatchObject([
    {
      generated: "2025-03-11T10:00:00.500000",
      traits: [{ value: "2025-03-11T09:59:03" }, { value: "1.0" }],
    },
  ]);
});

const VERIFY = `
import json, msgpack, sys
from ceilometer.publisher import utils
print(json.dumps([utils.verify_signature(msgpack.loads(bytes.fromhex(packet), raw=False), "hush") for packet in sys.argv[1:]]))
`;

test("Ceilometer verifies the signatures of our MessagePack samples", async () => {
  const volumes = [
    "612.0",
    "98230000000",
    "-3000000000",
    "0.30000000000000004",
    "1e16",
    "18446744073709551615",
  ];
  const messages = volumes.map((volume) =>
    parsePythonJson(`{"v": ${volume}, "m": {"l": [${volume}, "é"]}}`, "It"),
  );
  const pack = (secret) => (message) =>
    Buffer.from(packSigned(message, { secret, form: "python3" })).toString("hex");
  const results = await runPython(
    VERIFY,
    ...messages.map(pack("hush")),
    pack("other")(messages[0]),
  );
  expect(results).toEqual([...volumes.map(() => true), false]);
});
