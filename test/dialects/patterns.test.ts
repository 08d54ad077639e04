import fc from "fast-check";
import { expect, test } from "vitest";
import { compileGlob, compileGlobs } from "../../src/dialects/glob.ts";
import { compileSubstitution } from "../../src/dialects/python-regex.ts";

test("a glob matches the same names as the equivalent regular expression", () => {
  const PIECES = {
    a: "a",
    b: "b",
    ".": "\\.",
    "*": ".*",
    "?": ".",
    "[ab]": "[ab]",
    "[!a]": "[^a]",
    "[a-c]": "[a-c]",
  };
  const pieces = fc.array(fc.constantFrom(...Object.keys(PIECES)), { maxLength: 5 });
  const name = fc.string({ unit: fc.constantFrom("a", "b", "c", "A", "."), maxLength: 6 });
  fc.assert(
    fc.property(pieces, name, (chosen, text) => {
      const regex = new RegExp(`^${chosen.map((piece) => PIECES[piece]).join("")}$`);
      expect(compileGlob(chosen.join(""))(text)).toBe(regex.test(text));
    }),
    { numRuns: 5000 },
  );
});

test("a glob with many stars does not cause exponential backtracking", () => {
  expect(compileGlob(`${"*a".repeat(50)}b`)("a".repeat(1000))).toBe(false);
});

test.each([
  [["!a", "!b"], ["c"]],
  [
    ["*", "!a"],
    ["b", "c"],
  ],
  [["[ab]", "!b"], ["a"]],
])("%j matches %j", (patterns, names) => {
  expect(["a", "b", "c"].filter(compileGlobs(patterns))).toEqual(names);
});

test.each([
  ["(B|request)", "\\1/s", "kB", "kB/s"],
  ["(?P<what>\\w+)\\.bytes\\Z", "\\g<what>.$&", "read.bytes", "read.$&"],
  ["(?i)(b)(x)?", "\\g<1>0\\2", "aBb", "aB0b0"],
])("%s → %s turns %s into %s", (pattern, replacement, text, result) => {
  expect(compileSubstitution(pattern, replacement)(text)).toBe(result);
});

test("a reference to a group that does not exist is rejected", () => {
  expect(() => compileSubstitution("(a)", "\\2")).toThrow("no group for \\2");
});
