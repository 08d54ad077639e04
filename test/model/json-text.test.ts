import fc from "fast-check";
import { expect, test } from "vitest";
import { stringifyJson } from "../../src/model/json.ts";
import {
  parseJson,
  precheckStorable,
  requireStorable,
  sanitizeJson,
} from "../../src/model/json-text.ts";

const text = fc.oneof(
  fc.string({ unit: "grapheme" }).filter((value) => !value.includes("\0")),
  fc.constantFrom('\\"', " 12345678901234567890", "\\u0000", "__proto__"),
);
const longInteger = fc
  .tuple(fc.bigInt({ min: 2n ** 53n, max: 2n ** 70n }), fc.constantFrom(1n, -1n))
  .map(([n, sign]) => n * sign);

const { value } = fc.letrec((self) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    longInteger,
    fc.maxSafeInteger(),
    fc.double({ min: 1e-30, max: 1e15, noNaN: true }),
    fc.constantFrom(true, false, null),
    fc.array(self("value")),
    fc.dictionary(text, self("value")),
  ),
}));

test("any value reads back as it was written, long integers included", () => {
  fc.assert(
    fc.property(value, (original) => {
      const written = stringifyJson(original);
      expect(stringifyJson(parseJson(written, "The body"))).toBe(written);
    }),
    { numRuns: 1000 },
  );
});

test("only integers that a double would round become bigints", () => {
  const read = parseJson(
    "[9007199254740991, -9007199254740993, 9007199254740993.0, 1e20]",
    "The body",
  );
  expect(read).toEqual([9007199254740991, -9007199254740993n, 9007199254740992, 1e20]);
});

test("an escaped surrogate pair is accepted", () => {
  expect(parseJson('"\\ud83d\\ude00"', "The body")).toBe("😀");
});

test("sanitizing copies only the parts that contain unstorable text", () => {
  const clean = { a: [1, Number.NaN, null, "b"] };
  expect(sanitizeJson(clean)).toBe(clean);

  const original = { "k\0": null, clean, list: ["a", { b: "\ud800" }] };
  const sanitized = sanitizeJson(original);
  expect(Object.entries(sanitized)).toEqual([
    ["k\ufffd", null],
    ["clean", clean],
    ["list", ["a", { b: "\ufffd" }]],
  ]);
  expect(sanitized.clean).toBe(clean);
  expect(original.list[1].b).toBe("\ud800");
});

test("a prechecked object is skipped only up to the depth for which it was checked", () => {
  let reads = 0;
  const object = {
    get a() {
      reads++;
      return 1;
    },
  };
  precheckStorable(object, 1);
  requireStorable([object], "the body");
  sanitizeJson([object]);
  expect(reads).toBe(1);
  requireStorable([[object]], "the body");
  expect(reads).toBe(2);
});
