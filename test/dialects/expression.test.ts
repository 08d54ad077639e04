import fc from "fast-check";
import { expect, test } from "vitest";
import { parseExpression } from "../../src/dialects/expression.ts";
import { AppError } from "../../src/model/errors.ts";

const VALUES = {
  volume: 20,
  unit: "C",
  meta: { cores: "2", zero: 0, list: [4, 5], "flavor.vcpus": 8 },
  "$(memory.usage)": { volume: 3, unit: "MB" },
};
const evaluate = (text) => parseExpression(text).evaluate(VALUES);

test.each([
  ["1 + 2 * 3 - 4 / 8", 6.5],
  ["10 - 4 - 3", 3],
  ["-2 ** 2", -4],
  ["2 ** 3 ** 2", 512],
  ["2 ** -1", 0.5],
  ["10**9", 1e9],
  ["-7 // 2", -4],
  ["-7 % 3", 2],
  ["7 % -3", -2],
  ["1.5e3 + .5", 1500.5],
  ["meta.zero or meta.missing.deeper or 1", 1],
  ["volume and unit", "C"],
  ["not meta.list", false],
  ["1 < volume <= 20", true],
  ["3 > 2 > 2", false],
  ["volume * 1.8 + 32 if unit == 'C' else 1 / 0", 68],
  ["meta['list'][-1]", 5],
  ["'zero' in meta and 6 not in meta.list", true],
  ["10 * meta.cores", 20],
  ["meta.flavor.vcpus", 8],
  ["meta.constructor or meta.__proto__", null],
  ["100 * $(memory.usage)", 300],
  ["$(memory.usage).unit + '/s'", "MB/s"],
])("%s is %j", (text, value) => {
  expect(evaluate(text)).toBe(value);
});

test.each([
  ["1 / meta.zero", "division by zero"],
  ["2 * meta.missing", "missing"],
  ["unit * 2", "not a number"],
  ["9 ** 9 ** 9", "not a finite number"],
  ["open(1)", "is not available"],
  ["max(1 2)", 'at "2)"'],
  ["1 +", "at the end"],
  ["1 if 2", '"else"'],
  [`${"-".repeat(5000)}1`, "nested too deeply"],
])("%s fails", (text, cause) => {
  expect(() => evaluate(text)).toThrow(cause);
});

test("a random expression with minimal parentheses evaluates by the rules of precedence", () => {
  const LEVELS = { "+": 1, "-": 1, "*": 2 };
  const { tree } = fc.letrec((self) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.nat(9).map((value) => ({ text: String(value), value, level: 3 })),
      fc
        .tuple(self("tree"), fc.constantFrom("+", "-", "*"), self("tree"))
        .map(([left, sign, right]) => {
          const level = LEVELS[sign];
          const wrap = (side, minLevel) => (side.level < minLevel ? `(${side.text})` : side.text);
          const value = {
            "+": left.value + right.value,
            "-": left.value - right.value,
            "*": left.value * right.value,
          }[sign];
          return { text: `${wrap(left, level)}${sign}${wrap(right, level + 1)}`, value, level };
        }),
    ),
  }));
  fc.assert(
    fc.property(tree, ({ text, value }) => void expect(evaluate(text)).toBe(value)),
    { numRuns: 1000 },
  );
});

test("any text evaluates to a value or throws an AppError", () => {
  const token = fc.constantFrom(
    ..."1 0 'a' volume meta .list ( ) [ ] + - * / ** % < == or not if else in".split(" "),
  );
  fc.assert(
    fc.property(fc.array(token, { maxLength: 8 }), (tokens) => {
      try {
        expect(evaluate(tokens.join(" "))).toBeDefined();
      } catch (error) {
        expect(error).toBeInstanceOf(AppError);
      }
    }),
    { numRuns: 5000 },
  );
});

test.each([
  ["' a b '.split()", ["a", "b"]],
  ["'a:b:c'.split(':', 1)[-1]", "b:c"],
  ["'xxaxx'.strip('x') + ' b '.rstrip()", "a b"],
  ["'a$a'.replace('a', '$&')", "$&$$&"],
  ["{'k': None}.get('k', 1)", null],
  ["{}.get('constructor', 1)", 1],
  ["sum(map(lambda n: n * 2, filter(lambda n: n > 1, [1, 2, '3'])))", 10],
  ["max(int('7.9'), len('ab'))", 7],
  ["str(None) + 'abc'[1]", "Noneb"],
])("%s gives %j", (text, expected) => {
  expect(evaluate(text)).toEqual(expected);
});
