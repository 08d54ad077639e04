import fc from "fast-check";
import { expect, test } from "vitest";
import { pythonFloat, pythonText } from "../../src/wire/python-text.ts";

test.each([
  ["it's", "it's"],
  [
    ["it's", 'say "it\'s"', "a\\b\n\x7f\u00a0é\u200b😀"],
    `["it's", 'say "it\\'s"', 'a\\\\b\\n\\x7f\\xa0é\\u200b😀']`,
  ],
  [{ k: [null, true, 2.5, 10n ** 20n] }, "{'k': [None, True, 2.5, 100000000000000000000]}"],
  [[1e-7, 1e22, 0.0001], "[1e-07, 1e+22, 0.0001]"],
])("value %# is formatted as in Python", (value, expected) => {
  expect(pythonText(value)).toBe(expected);
});

test.each([
  [2, "2.0"],
  [-0, "-0.0"],
  [0.00001, "1e-05"],
  [1.5e16, "1.5e+16"],
  [9999999999999998, "9999999999999998.0"],
])("the float %d is %s", (value, expected) => {
  expect(pythonFloat(value)).toBe(expected);
});

test("every float reads back exactly", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(Number(pythonFloat(value))).toBe(value);
    }),
  );
});
