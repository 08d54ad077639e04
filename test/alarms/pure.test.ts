import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blockReasonOf } from "../../src/alarms/actions/address-guard.ts";
import { evaluateEvent } from "../../src/alarms/decide/event.ts";
import { openAt } from "../../src/alarms/decide/time-constraints.ts";
import { confineSearch } from "../../src/alarms/sources/gnocchi-scope.ts";
import { confinePromQl } from "../../src/alarms/sources/promql.ts";
import { network } from "../../src/config/option-types.ts";
import { parseInstant, SECOND } from "../../src/model/instant.ts";

describe("the address guard", () => {
  const check = (address, { isTrusted = false, allowed = [], denied = [] } = {}) =>
    blockReasonOf(address, {
      isTrusted,
      allowed: allowed.map(network.parse),
      denied: denied.map(network.parse),
    });

  test.each([
    "169.254.169.254",
    "fe80::1",
    "fe80::1%eth0",
    "::ffff:169.254.0.1",
    "64:ff9b::a9fe:a9fe",
    "fd00:ec2::254",
  ])("%s is blocked regardless of the settings", (address) => {
    expect(
      check(address, { isTrusted: true, allowed: ["0.0.0.0/0", "::/0", "169.254.169.254"] }),
    ).toMatch("link-local");
  });

  test.each(["127.0.0.1", "127.9.9.9", "0.0.0.0", "::1", "::", "::ffff:7f00:1"])(
    "%s is allowed only for admins",
    (address) => {
      expect([check(address), check(address, { isTrusted: true })]).toEqual([
        expect.stringMatching("loopback"),
        undefined,
      ]);
    },
  );

  test.each(["10.0.0.5", "192.168.1.1", "fd12::1", "203.0.113.7"])("%s is allowed", (address) => {
    expect(check(address)).toBeUndefined();
  });

  test("the narrowest matching network decides", () => {
    const policy = {
      isTrusted: true,
      allowed: ["10.1.0.0/16"],
      denied: ["10.0.0.0/8", "10.1.2.3"],
    };
    expect(["10.9.0.1", "10.1.0.1", "10.1.2.3"].map((address) => !check(address, policy))).toEqual([
      false,
      true,
      false,
    ]);
  });
});

describe("time constraints", () => {
  const isOpen = (time, start, duration, timezone = "") =>
    openAt(parseInstant(time))([{ start, duration, timezone }]);

  test("a daily constraint is open from its start to its end, inclusive", () => {
    const midnight = parseInstant("2026-03-10T00:00:00");
    const offsets = fc.bigInt(-1n, 1n);
    fc.assert(
      fc.property(
        fc.nat(23),
        fc.nat(59),
        fc.nat(80_000),
        fc.boolean(),
        offsets,
        (hour, minute, duration, atEnd, offset) => {
          const start = midnight + BigInt(hour * 3600 + minute * 60) * SECOND;
          const end = start + BigInt(duration) * SECOND;
          const now = (atEnd ? end : start) + offset;
          expect(openAt(now)([{ start: `${minute} ${hour} * * *`, duration, timezone: "" }])).toBe(
            now >= start && now <= end,
          );
        },
      ),
    );
  });

  test.each([
    ["2026-07-01T07:00:30", "0 9 * * *", "Europe/Paris", true],
    ["2026-01-01T07:00:30", "0 9 * * *", "Europe/Paris", false],
    ["2026-03-16T00:00:30", "0 0 1 * mon", "", true],
    ["2026-04-01T00:00:30", "0 0 1 * mon", "", true],
    ["2026-04-02T00:00:30", "0 0 1 * mon", "", false],
    ["2026-04-02T00:00:30", "@daily", "", true],
    ["2026-04-02T00:00:30", "0 0 * * * 45", "", false],
    ["2026-04-02T00:00:30", "0 0 31 2 *", "", false],
  ])(
    "at %s, a 60 s constraint starting at %s %s is open: %s",
    (time, start, timezone, expected) => {
      expect(isOpen(time, start, 60, timezone)).toBe(expected);
    },
  );
});

test.each([
  ["raw.payload.up", "eq", "true", true],
  ["raw.payload.size", "gt", "9", true],
  ["raw.payload.size", "eq", "ten", false],
  ["raw.payload.size", "ne", "ten", true],
  ["raw.constructor", "eq", "x", false],
  ["generated", "lt", "2026-01-01T02:00:00+01:00", true],
  ["message_id", "ge", "m", true],
])("the event term %s %s %s holds: %s", (field, op, value, expected) => {
  const event = {
    id: "m",
    type: "a",
    generated: parseInstant("2026-01-01T00:30:00"),
    traits: [],
    raw: { payload: { up: true, size: 10 } },
  };
  expect(
    evaluateEvent({ event_type: "*", query: [{ field, op, value }] }, event) !== undefined,
  ).toBe(expected);
});

describe("a tenant's query is confined to its project", () => {
  test.each([
    ["up", 'up{project="p"}'],
    [
      'sum by (a) (rate(x{a="}"}[5m] offset 1m)) / y',
      'sum by (a) (rate(x{project="p",a="}"}[5m] offset 1m)) / y{project="p"}',
    ],
    [
      '{__name__=~".+"} or on (a) z # {',
      '{project="p",__name__=~".+"} or on (a) z{project="p"} # {',
    ],
  ])("%s", (query, expected) => {
    expect(confinePromQl(query, "project", "p")).toBe(expected);
  });

  test.each(["up +", "up) or (x", "up # c\r or x"])("%j is rejected", (query) => {
    expect(() => confinePromQl(query, "project", "p")).toThrow("query");
  });

  test("a Gnocchi search is wrapped once", () => {
    const scope = { projectId: "p", gnocchiProjectId: "service" };
    const wrapped = confineSearch('{"=": {"a": 1}}', scope);
    expect(JSON.parse(wrapped).and[1]).toEqual({ "=": { a: 1 } });
    expect(confineSearch(wrapped, scope)).toBe(wrapped);
    const widened = JSON.stringify({ ...JSON.parse(wrapped), or: [] });
    expect(JSON.parse(confineSearch(widened, scope)).and[1]).toEqual(JSON.parse(widened));
  });
});
