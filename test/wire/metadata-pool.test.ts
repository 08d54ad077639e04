import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, requireStorable, sanitizeJson } from "../../src/model/json-text.ts";
import { MetadataPool } from "../../src/wire/metadata-pool.ts";
import { parsePythonJson } from "../../src/wire/python-json.ts";

const pool = new MetadataPool({ metadata_bytes: 1000, metadata_depth: 8 });

function outcomeOf(parse, text) {
  try {
    return parse(text, "The body");
  } catch (error) {
    return error.message;
  }
}

const tricky = fc.constantFrom("resource_metadata", '"resource_metadata":{', "{", "}", "a", "\\");
const { value } = fc.letrec((self) => ({
  value: fc.oneof({ maxDepth: 3 }, tricky, fc.nat(1), fc.dictionary(tricky, self("value"))),
}));
const samples = fc.array(
  fc.record({ other: value, resource_metadata: value }, { requiredKeys: [] }),
);

test("the pool parses any text as parseJson does, including invalid JSON", () => {
  fc.assert(
    fc.property(samples, fc.constantFrom(0, 1), fc.option(fc.nat(200)), (body, indent, cutAt) => {
      const whole = JSON.stringify(body, null, indent);
      const text = cutAt === null ? whole : whole.slice(0, cutAt) + whole.slice(cutAt + 1);
      expect(outcomeOf(pool.parse, text)).toEqual(outcomeOf(parseJson, text));
    }),
    { numRuns: 2000 },
  );
});

test("repeated metadata is the same object, and is checked once", () => {
  const text = '[{"resource_metadata": {"a": {"b": 1}}}]';
  const [first, second] = [1, 2].map(() => pool.parse(text, "The body")[0].resource_metadata);
  expect(second).toBe(first);
  expect(pool.check(second)).toBe(pool.check(first));
});

test("cached metadata with unstorable text is rejected or sanitized every time", () => {
  const pythonPool = new MetadataPool({ metadata_bytes: 1000, metadata_depth: 8 }, parsePythonJson);
  const text = '[{"resource_metadata": {"a": "\\u0000"}}]';
  for (const body of [pythonPool.parse(text, "The body"), pythonPool.parse(text, "The body")]) {
    expect(() => requireStorable(body, "the body")).toThrow('"a" contains a NUL');
    expect(sanitizeJson(body)).toEqual([{ resource_metadata: { a: "\ufffd" } }]);
  }
});
