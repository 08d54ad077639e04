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

/** What later releases derive, and the built-in definitions give as well. */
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

test("an instance's samples have its payload, and of its own metadata only the metering keys", () => {
  const { document } = convert(caseNamed("nova create.end")).samples[0].metadata;
  expect(document).toMatchObject({
    instance_type: "m1.small",
    event_type: "compute.instance.create.end",
    host: "compute.cmp-07.dc1.example",
  });
  expect(document.user_metadata).toEqual({ server_group: "asg-7", cost_centre: "Zürich" });
  expect(document).not.toHaveProperty("metadata");
});

test("the settings choose which of an instance's keys are kept, and how much of them", () => {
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
])("notification %# gives its meter", (message, row) => {
  expect(convert(message).samples.map(rowOf)).toContainEqual(row);
});

// `npx vitest run -u test/collector` writes the page again.
test("docs/reference/meters.md is made from the definitions", async () => {
  const code = (text) => `\`${text.replaceAll("|", "\\|")}\``;
  const shown = (text) => (String(text).startsWith("$") ? "as sent" : text);
  const table = (rows) =>
    [
      "| meter | type | unit | from the event types |",
      "| --- | --- | --- | --- |",
      ...rows.map((row) => `| ${row.join(" | ")} |`),
    ].join("\n");

  const services = yamlFilesIn(BUILT_IN_DIRECTORY).flatMap((file) => {
    const rows = readYamlFile(file).value.metric.map(({ name, gives, type, unit, event_type }) => {
      expect(gives !== undefined, `${name} needs "gives"`).toBe(name.includes("$"));
      if (name === "$.event_type")
        for (const given of gives) expect(given).toMatch(new RegExp(`^${event_type}`));
      return [(gives ?? [name]).map(code).join(", "), shown(type), shown(unit), code(event_type)];
    });
    return rows.length > 0 ? [`## ${basename(file)}\n\n${table(rows)}`] : [];
  });
  const inCode = table([
    [
      SENSOR_KINDS.map((kind) => code(`hardware.ipmi.${kind.toLowerCase()}`)).join(", "),
      "gauge",
      "the sensor's",
      code("hardware\\.ipmi\\."),
    ],
    ["`http.request`, `http.response`", "delta", "request, response", "the same names"],
    [
      "whatever a polling agent sends",
      "as sent",
      "as sent",
      "`telemetry.polling`, `telemetry.api`",
    ],
  ]);
  const page = [
    "# Built-in meters",
    "The samples that notifications give, by the files in `src/collector/built-in/`. Event types are\nregular expressions, anchored at the start. The shipped [pipeline](pipelines.md) also derives\n`cpu_util` from `cpu`, and a `.rate` from each disk and network counter. Polled meters are listed\nunder [Polling](polling.md#meters).",
    ...services,
    `## In code\n\nThese stay on when you bring [definitions](definitions.md) of your own.\n\n${inCode}\n`,
  ];
  await expect(page.join("\n\n")).toMatchFileSnapshot("../../docs/reference/meters.md");
});
