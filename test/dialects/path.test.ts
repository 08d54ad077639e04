import fc from "fast-check";
import { expect, test } from "vitest";
import { parsePath } from "../../src/dialects/path.ts";
import { AppError } from "../../src/model/errors.ts";

const DOCUMENT = {
  who: "compute.cmp-07.dc1",
  n: 3,
  none: null,
  truename: "yes",
  a: { b: 1, c: { d: 2 }, "x.y": 5, "with-dash": 6 },
  c: { d: 9 },
  list: [
    { key: "cpu.percent", value: 0.5, id: "7" },
    { key: "image_id", value: 4, id: "12", on: true },
  ],
  numbers: [3, 1, 2],
};

test.each([
  ["a.b", [1]],
  ["$.a.c.d", [2]],
  ["a.b.c", []],
  ["none", [null]],
  ["truename", ["yes"]],
  ["constructor", []],
  ["a.'x.y'", [5]],
  ['a["x.y"]', [5]],
  ["a.with-dash", [6]],
  ["a[b]", [1]],
  ["c.*", [9]],
  ["a.b,with-dash", [1, 6]],
  ["a..d", [2]],
  ["list[0].value", [0.5]],
  ["list[-1].value", [4]],
  ["list[2].value", []],
  ["none[0]", []],
  ["none[*]", []],
  ["numbers[1:]", [1, 2]],
  ["list.[*].value", [0.5, 4]],
  ["a.[*].b", [1]],
  ["list[?(@.key='cpu.percent')].value", [0.5]],
  ["list[?key=image_id].value", [4]],
  ["list[?id > 10].value", [4]],
  ["list[?value < 5 & key != image_id].id", ["7"]],
  ["list[?(@.value < 5) & (@.on == true)].id", ["12"]],
  ["list[?key ~ '^cpu'].id", ["7"]],
  ["list[?on].id", ["12"]],
  ["a[?b=1]", []],
  ["who.`split(., 1, 1)`", ["cmp-07.dc1"]],
  ["who.`split(., 2, -1)`", ["dc1"]],
  ["who.`split(., 3, -1)`", []],
  ["n.`split(., 0, -1)`", []],
  ["who.`sub(/^(\\w+)\\..*/, is \\1)`", ["is compute"]],
  ["who.`sub(/nowhere/, x)`", []],
  ["numbers.`len`", [3]],
  ["numbers.`sorted`[0]", [1]],
  ["a.b|c.d", [2]],
  ["(a.b)|(c.d)", [1, 9]],
  ["a.(missing|(c.d)|b)", [2, 1]],
  ['$.who + "_" + $.truename', ["compute.cmp-07.dc1_yes"]],
  ["$.n * 2 + 1", [9]],
  ["$.truename * 2", ["yesyes"]],
  ["word + $.truename", ["wordyes"]],
  ["list[*].key + list[*].id", ["cpu.percent7", "image_id12"]],
  ["list[*].value + numbers[*]", []],
  ["$.who + $.n", []],
  ["$.missing + 1", []],
  ["$.truename - $.truename + 'it is ' + $.truename", ["it is yes"]],
])("%s", (path, values) => {
  expect(parsePath(path)(DOCUMENT).map(({ value }) => value)).toEqual(values);
});

test.each([
  "",
  "a.",
  "a[",
  "a / 2",
  "a[?b=]",
  "a.`nope`",
  "(a",
  "a[?b ~ '(']",
  `${"(".repeat(5000)}a`,
])("%j is rejected", (path) => {
  expect(() => parsePath(path)).toThrow(AppError);
});

test("any text is either rejected or parsed to a path that works on any document", () => {
  const token = fc.constantFrom(
    ..."a list n $ @ . .. * [ ] ? ( ) | , + - 0 : = ~ & 'a' `len`".split(" "),
    " ",
  );
  fc.assert(
    fc.property(
      fc.array(token, { maxLength: 9 }),
      fc.oneof(fc.constant(DOCUMENT), fc.jsonValue()),
      (tokens, document) => {
        try {
          expect(parsePath(tokens.join(""))(document)).toBeInstanceOf(Array);
        } catch (error) {
          expect(error).toBeInstanceOf(AppError);
        }
      },
    ),
    { numRuns: 5000 },
  );
});

test("a path with too many operators is rejected", () => {
  expect(() => parsePath(`$.a${" * 2".repeat(101)}`)).toThrow("more than 100 operators");
});
