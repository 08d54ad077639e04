import fc from "fast-check";
import { expect, test } from "vitest";
import {
  ALL_TIME,
  DAY,
  floorTo,
  formatInstant,
  formatZonedTime,
  parseInstant,
  parseZonedTime,
} from "../../src/model/instant.ts";

const anyInstant = fc.bigInt({ min: ALL_TIME.start + DAY, max: ALL_TIME.end - DAY });

test.each([
  ["2016-02-01T10:00:00", "2016-02-01T10:00:00"],
  ["2016-02-01 10:00:00.1234569", "2016-02-01T10:00:00.123456"],
  ["2016-02-01T10:00", "2016-02-01T10:00:00"],
  ["2016-02-29", "2016-02-29T00:00:00"],
  ["20160201T100000Z", "2016-02-01T10:00:00"],
  ["2016-02-01T01:00:00.5+02", "2016-01-31T23:00:00.500000"],
  ["2016-02-01T10:00:00-0730", "2016-02-01T17:30:00"],
  ["0099-01-01", "0099-01-01T00:00:00"],
])("%s is parsed as %s", (text, expected) => {
  expect(formatInstant(parseInstant(text))).toBe(expected);
});

test.each([
  "2015-02-29",
  "2016-13-01",
  "2016-00-10",
  "2016-02-00",
  "2016-02-01T24:00:00",
  "2016-02-01T10:60",
  "2016-02-01T10:00:00+25:00",
  "2016-02-01T",
  "2016-02-01\n",
  "9999-12-31T23:00:00-02:00",
  "1454320800",
  "",
])("%j is not a valid timestamp", (text) => {
  expect(parseInstant(text)).toBeUndefined();
});

test("any instant, written in any zone, reads back the same, and agrees with Date", () => {
  fc.assert(
    fc.property(anyInstant, fc.integer({ min: -1439, max: 1439 }), (instant, offsetMinutes) => {
      const text = formatZonedTime({ instant, offsetMinutes });
      expect(parseZonedTime(text)).toEqual({ instant, offsetMinutes });
      expect(BigInt(Date.parse(text)) * 1000n).toBe(floorTo(instant, 1000n));
    }),
    { numRuns: 2000 },
  );
});
