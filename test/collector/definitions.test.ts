import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseInstant } from "../../src/model/instant.ts";
import { stringifyJson } from "../../src/model/json.ts";
import { directoryForTest, fileForTest } from "../support/files.ts";
import { runCommand } from "../support/process.ts";
import { converterWith, notification } from "./conversion.ts";

describe("event definitions", () => {
  const withEvents = (yaml, options) =>
    converterWith({ "event.definitions_cfg_file": fileForTest("events.yaml", yaml), ...options });
  const traitsOf = (traitsYaml, payloadJson) =>
    withEvents(`- {event_type: x, traits: ${traitsYaml}}`)(
      JSON.stringify(notification("x", "@")).replace('"@"', payloadJson),
    );

  test.each([
    ["{fields: payload.a}", '{"a": [1.0, true, "é"]}', "[1.0, True, 'é']"],
    ["{fields: payload.a}", `{"a": "${"😀".repeat(300)}"}`, "😀".repeat(255)],
    ["{fields: [payload.a, payload.b]}", '{"a": null, "b": ""}', ""],
    ["{fields: payload.a, type: INT}", '{"a": 2.9}', 2n],
    ["{fields: payload.a, type: int}", '{"a": " 12 "}', 12n],
    ["{fields: payload.a, type: int}", '{"a": ""}', undefined],
    ["{fields: payload.a, type: float}", '{"a": "0.5"}', 0.5],
    [
      "{fields: payload.a, type: datetime}",
      '{"a": "2025-01-01 02:00:00+0200"}',
      parseInstant("2025-01-01"),
    ],
    ["{fields: payload.a, plugin: split}", '{"a": "x.y.z"}', "x"],
    [
      "{fields: payload.a, plugin: {name: split, parameters: {segment: -1, max_split: 1}}}",
      '{"a": "x.y.z"}',
      "y.z",
    ],
    [
      "{fields: [payload.a, payload.b], type: float, plugin: timedelta}",
      '{"a": "2025-01-02", "b": "2025-01-01"}',
      86_400,
    ],
    [
      "{fields: payload.a, plugin: {name: map, parameters: {values: {UP: 1}, case_sensitive: no}}}",
      '{"a": "up"}',
      "1",
    ],
    [
      "{fields: payload.*, type: int, plugin: {name: bitfield, parameters: {initial_bitfield: 8, flags: [{path: payload.a, bit: 0}, {path: payload.b, bit: 1, value: no}, {path: payload.b, bit: 2, value: x}]}}}",
      '{"a": 0, "b": "x"}',
      13n,
    ],
  ])("the trait %s is extracted from %s", (trait, payload, value) => {
    expect(traitsOf(`{t: ${trait}}`, payload).traits.t).toBe(value);
  });

  test("a trait that cannot be converted is skipped with a warning", () => {
    const { traits, warnings } = traitsOf(
      "{bad: {fields: payload.a, type: int}, good: {fields: payload.a}}",
      '{"a": "2.9"}',
    );
    expect(traits).toEqual({ good: "2.9", service: "service.host-1" });
    expect(warnings).toEqual([expect.stringContaining('"bad"')]);
  });

  test("only the last matching definition applies, and a trait replaces its default", () => {
    const convert = withEvents(`
- {event_type: "a.*", traits: {first: {fields: event_type}}}
- {event_type: ["*.end", "!a.skip.*"], traits: {service: {fields: payload.missing}}}`);
    expect(convert(notification("a.boot.end", {})).traits).toEqual({});
    expect(convert(notification("a.skip.end", {})).traits).toHaveProperty("first");
  });

  test.each([
    ["_context_user", "message_id"],
    ["ctxt.user", "metadata.message_id"],
  ])("the paths %s and %s see the same message", (user, id) => {
    const convert = withEvents(
      `- {event_type: x, traits: {who: {fields: ${user}}, which: {fields: ${id}}}}`,
    );
    expect(convert(notification("x", {}, { _context_user: "ann" })).traits).toMatchObject({
      who: "ann",
      which: "m-1",
    });
  });

  test("an unmatched notification has the default traits, unless drop_unmatched_notifications is set", () => {
    const message = notification(
      "other",
      {},
      { _context_tenant: "red", _context_request_id: "req-1" },
    );
    expect(withEvents("[]")(message).traits).toMatchObject({
      tenant_id: "red",
      project_id: "red",
      request_id: "req-1",
    });
    expect(
      withEvents("[]", { "event.drop_unmatched_notifications": true })(message).event,
    ).toBeUndefined();
  });

  test("raw is kept for the chosen priorities, without tokens and passwords", () => {
    const convert = converterWith({ "event.store_raw": "error" });
    const payload = {
      request: { HTTP_X_AUTH_TOKEN: "hush" },
      list: [{ adminPass: "hush", url: "amqp://u:hush@h/" }],
      kept: 1,
    };
    const context = {
      _context_auth_token: "hush",
      _context_password: "hush",
      _context_user: "ann",
    };
    const { raw } = convert(notification("x", payload, { ...context, priority: "error" })).event;
    expect(raw).toMatchObject({ payload: { kept: 1 }, ctxt: { user: "ann" }, event_type: "x" });
    expect(stringifyJson(raw)).not.toContain("hush");

    const { event, samples } = convert(notification("http.request", payload, context));
    expect(event.raw).toEqual({});
    expect(samples[0].metadata.json).not.toContain("hush");
  });

  test.each([
    ["- traits: {}", /events.yaml:1: event_type is missing/],
    ["- event_type: x", /events.yaml:1: traits is missing/],
    [
      "- event_type: x\n  traits:\n    t: {fields: a, type: colour}",
      /:3: type must be one of text, int, float, datetime/,
    ],
    ["- event_type: x\n  traits:\n    t:\n      fields: a[", /:4: in "a\[", expected/],
    [
      "- event_type: x\n  traits:\n    t: {fields: a, plugin: magic}",
      /:3: plugin must be one of split/,
    ],
  ])("%j is rejected with its line number", (yaml, message) => {
    expect(() => withEvents(yaml)).toThrow(message);
  });
});

describe("meter definitions", () => {
  function directoryWith(files) {
    const directory = directoryForTest();
    for (const [name, yaml] of Object.entries(files)) writeFileSync(join(directory, name), yaml);
    return directory;
  }
  const meter = (fields) =>
    `{event_type: x, type: gauge, unit: B, volume: 1, resource_id: $.payload.id, name: m, ${fields}}`;
  const withMeters = (...definitions) =>
    converterWith({
      "meter.meter_definitions_dirs": directoryWith({
        "a.yaml": `metric: [${definitions.map(meter)}]`,
      }),
    });

  test("custom definitions replace the built-in ones, but not the handlers in code", () => {
    const convert = withMeters("");
    expect(convert(notification("l3.meter", { bytes: 1 })).samples).toEqual([]);
    expect(convert(notification("http.request", {})).samples).toHaveLength(1);
  });

  test("an event type is anchored at the start only, and a unit need not be a path", () => {
    const convert = withMeters('event_type: "a.(?!skip)", unit: "%", name: payload');
    const found = ["a.b.c", "a.skip", "za.b"].map(
      (type) => convert(notification(type, { id: "r" })).samples,
    );
    expect(found).toMatchObject([[{ meter: "payload", unit: "%" }], [], []]);
  });

  test("among definitions with the same name, the last one in the earliest file applies", () => {
    const file = (...volumes) => `metric: [${volumes.map((volume) => meter(`volume: ${volume}`))}]`;
    const directories = [
      directoryWith({ "b.yaml": file(3), "a.yaml": file(1, 2) }),
      directoryWith({ "0.yaml": file(4) }),
    ];
    const convert = converterWith({ "meter.meter_definitions_dirs": directories.join(",") });
    expect(convert(notification("x", { id: "r" })).samples).toMatchObject([{ volume: 2 }]);
  });

  test("user and project fall back on both the old and the new context keys", () => {
    const convert = withMeters("user_id: $.payload.missing");
    for (const context of [
      { _context_user: "u", _context_tenant: "p" },
      { _context_user_id: "u", _context_project_id: "p" },
    ]) {
      expect(convert(notification("x", {}, context)).samples).toMatchObject([
        { userId: "u", projectId: "p" },
      ]);
    }
  });

  test("lookup gives a sample for each name, or none if the counts differ", () => {
    const convert = withMeters(
      'name: "$.payload.m[*].n", volume: "$.payload.m[*].v", lookup: [name, volume]',
    );
    const samplesOf = (m) => convert(notification("x", { id: "r", m })).samples;
    const samples = samplesOf([
      { n: "a", v: 0 },
      { n: "b", v: null },
      { n: "a", v: "2" },
    ]);
    expect(samples).toMatchObject([
      { meter: "a", volume: 0, resourceId: "r" },
      { meter: "a", volume: 2 },
    ]);
    expect(samples[0].id).not.toBe(samples[1].id);
    expect(samplesOf([{ n: "a", v: 1 }, { n: "b" }])).toEqual([]);
  });

  test("an invalid volume drops only that sample, and oversized metadata drops only the metadata", () => {
    const convert = withMeters("name: bad, volume: $.payload.id", "name: good");
    const { samples, warnings } = convert(
      notification("x", { id: "r", blob: "x".repeat(300_000) }),
    );
    expect(samples).toMatchObject([
      { meter: "good", metadata: { json: '{"event_type":"x","host":"service.host-1"}' } },
    ]);
    expect(warnings).toHaveLength(2);
  });

  test("check names each invalid definition and fails", async () => {
    const directory = directoryWith({
      "a.yaml": `metric:\n  - ${meter("type: odd")}\n  - ${meter("")}\n  - {name: n}`,
    });
    const { code, stderr } = await runCommand(["check"], {
      env: { OS_METER__METER_DEFINITIONS_DIRS: directory },
    });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/a.yaml:2: type must be one of gauge.*a.yaml:4: event_type/s),
    ]);
  });
});
