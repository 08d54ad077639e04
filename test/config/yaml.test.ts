import { expect, test } from "vitest";
import { parseYaml } from "../../src/config/yaml-file.ts";

test.each([
  ["1e-3", "1e-3"],
  ["1.0e9", "1.0e9"],
  ["1.0e-3", 0.001],
  ["-.5", -0.5],
  ["1_000", 1000],
  ["1:00", 60],
  ["yes", true],
  ["Off", false],
  ["y", "y"],
  ["2026-01-01", "2026-01-01"],
  [".inf", Number.POSITIVE_INFINITY],
])("%s is read as Python reads it", (text, expected) => {
  expect(parseYaml(`key: ${text}`, "file").get("key").value).toBe(expected);
});

test("an alias inside its own anchor is rejected", () => {
  expect(() => parseYaml("a: &t {b: *t}", "file")).toThrow("*t is a circular reference");
});
