import { basename } from "node:path";
import { expect, test } from "vitest";
import { BUILT_IN_DIRECTORY } from "../../src/collector/definitions.ts";
import { yamlFilesIn } from "../../src/config/yaml-directory.ts";
import { readYamlFile } from "../../src/config/yaml-file.ts";
import { SENSOR_KINDS } from "../../src/wire/ipmi-sensors.ts";
import { readFixture } from "../support/fixtures.ts";
import { converterWith, notification } from "./conversion.ts";

const convert = converterWith();
const { cases } = readFixture("notifications");
const caseNamed = (start) => cases.find(({ name }) => name.startsWith(start)).message;
const rowOf = (s) => [s.meter, s.type, s.unit, s.volume, s.resourceId, s.projectId, s.userId];

/** The built-in definitions also produce these meters, which Ceilometer added after Kilo. */
const BEYOND_KILO = ["compute.instance.booting.time"];

test.each(cases.filter(({ message }) => message.priority !== "SAMPLE"))(
  "$name",
  ({ message, kiloSamples }) => {
    const { samples, traits } = convert(message);
    const rows = samples.filter(({ meter }) => !BEYOND_KILO.includes(meter)).map(rowOf);
    expect(rows.sort()).toEqual(kiloSamples.toSorted());
    if (kiloSamples.length > 0)
      expect(traits).toMatchObject({ resource_id: expect.any(String), host: expect.any(String) });
  },
);

test("an instance's samples have its payload as metadata, with only the metering keys of its user metadata", () => {
  const { document } = convert(caseNamed("nova create.end")).samples[0].metadata;
  expect(document).toMatchObject({
    instance_type: "m1.small",
    event_type: "compute.instance.create.end",
    host: "compute.cmp-07.dc1.example",
  });
  expect(document.user_metadata).toEqual({ server_group: "asg-7", cost_centre: "Zürich" });
  expect(document).not.toHaveProperty("metadata");
});

test("the settings choose which user metadata keys are kept, and their maximum length", () => {
  const options = {
    "DEFAULT.reserved_metadata_keys": "role",
    "DEFAULT.reserved_metadata_length": 3,
  };
  const [{ metadata }] = converterWith(options)(caseNamed("nova create.end")).samples;
  expect(metadata.document.user_metadata).toEqual({
    server_group: "asg",
    cost_centre: "Zür",
    role: "fro",
  });
});

test("each resource of a bulk creation has its own object as metadata", () => {
  const subnets = convert(caseNamed("neutron bulk")).samples.filter(
    ({ meter }) => meter === "subnet",
  );
  expect(subnets.map(({ metadata }) => metadata.document.name)).toEqual(["sn1", "sn2"]);
});

test.each([
  [
    "nova versioned",
    {
      host: "cmp-07",
      state: "stopped",
      instance_type: "m1.small",
      vcpus: 1n,
      resource_id: "0eec148a-e424-4a42-ad64-b901aedcd376",
    },
  ],
  ["neutron floatingip.delete", { host: "ctl-1", resource_id: expect.stringMatching(/^bdfe/) }],
  [
    "magnetodb",
    { project_id: expect.stringMatching(/^afba/), user_id: expect.stringMatching(/^9b6f/) },
  ],
])("the event of %s has useful traits", (name, traits) => {
  expect(convert(caseNamed(name)).traits).toMatchObject(traits);
});

test.each([
  [
    notification("identity.OS-TRUST:trust.deleted", { resource_info: "t" }),
    ["identity.trust.deleted", "delta", "trust", 1, "t", null, null],
  ],
  [
    notification("floatingip.exists", { floatingip: { id: "f", tenant_id: "p" } }),
    ["ip.floating", "gauge", "ip", 1, "f", "p", null],
  ],
  [
    notification("scheduler.run_instance.scheduled", {
      instance_id: "i",
      request_spec: { instance_properties: { project_id: "p" } },
    }),
    ["instance.scheduled", "delta", "instance", 1, "i", "p", null],
  ],
  [
    notification("compute.instance.delete.samples", {
      instance_id: "i",
      samples: [{ name: "cpu", type: "cumulative", unit: "ns", volume: 5 }],
    }),
    ["cpu", "cumulative", "ns", 5, "i", null, null],
  ],
  [
    notification("http.response", {
      request: { HTTP_X_SERVICE_NAME: "nova", HTTP_X_PROJECT_ID: "p", HTTP_X_USER_ID: "u" },
    }),
    ["http.response", "delta", "response", 1, "nova", "p", "u"],
  ],
])("notification %# produces its meter", (message, row) => {
  expect(convert(message).samples.map(rowOf)).toContainEqual(row);
});

// Run `npx vitest run test/collector -u` to regenerate the page.
test("docs/reference/meters.md matches the built-in definitions", async () => {
  const code = (text) => `\`${text.replaceAll("|", "\\|")}\``;
  const cellText = (text) => (String(text).startsWith("$") ? "from the payload" : text);
  const table = (rows) =>
    [
      "| meter | type | unit | event types |",
      "| --- | --- | --- | --- |",
      ...rows.map((row) => `| ${row.join(" | ")} |`),
    ].join("\n");

  const services = yamlFilesIn(BUILT_IN_DIRECTORY).flatMap((file) => {
    const rows = readYamlFile(file).value.metric.map(({ name, gives, type, unit, event_type }) => {
      expect(gives !== undefined, `${name} needs "gives"`).toBe(name.includes("$"));
      if (name === "$.event_type")
        for (const meter of gives) expect(meter).toMatch(new RegExp(`^${event_type}`));
      return [
        (gives ?? [name]).map(code).join(", "),
        cellText(type),
        cellText(unit),
        code(event_type),
      ];
    });
    return rows.length > 0 ? [`## ${basename(file)}\n\n${table(rows)}`] : [];
  });
  const inCode = table([
    [
      SENSOR_KINDS.map((kind) => code(`hardware.ipmi.${kind.toLowerCase()}`)).join(", "),
      "gauge",
      "from the sensor",
      code("hardware\\.ipmi\\."),
    ],
    ["`http.request`, `http.response`", "delta", "request, response", "same as the meter"],
    [
      "any meter from a Ceilometer polling agent",
      "from the payload",
      "from the payload",
      "`telemetry.polling`, `telemetry.api`",
    ],
  ]);
  const page = [
    "# Built-in meters",
    "This page lists the meters that notifications produce, for each file in `src/collector/built-in/`.\nEvent types are regular expressions, anchored at the start. The shipped [pipeline](pipelines.md) also\nderives `cpu_util` from `cpu`, and a `.rate` meter from each disk and network counter. Polled meters\nare listed under [Polling](polling.md#meters).",
    ...services,
    `## Meters defined in code\n\nThese meters remain active when you supply your own [definitions](definitions.md).\n\n${inCode}\n`,
  ];
  await expect(page.join("\n\n")).toMatchFileSnapshot("../../docs/reference/meters.md");
});
