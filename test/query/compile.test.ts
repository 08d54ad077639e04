import { sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SAMPLE_FIELDS } from "../../src/metering/fields.ts";
import { AppError } from "../../src/model/errors.ts";
import { compileFilter } from "../../src/query/compile.ts";
import { parseComplexFilter } from "../../src/query/complex.ts";
import { parsePythonLiteral } from "../../src/query/literals.ts";
import { parseSimpleQuery } from "../../src/query/simple.ts";

const LIMITS = { filter_values: 100, filter_depth: 10 };
const compile = (filter, table = SAMPLE_FIELDS) =>
  new PgDialect().sqlToQuery(compileFilter(filter, table));

test("both dialects give the same statement, for any declared table", () => {
  const table = {
    columns: { size: { type: "integer", sql: sql`t.size`, simple: ["size"], complex: ["bytes"] } },
    families: {},
  };
  const simple = parseSimpleQuery([{ field: "size", op: "ge", value: "5" }], table, LIMITS).filter;
  const complex = parseComplexFilter({ and: [{ "=>": { bytes: 5 } }] }, table, LIMITS);
  expect(simple).toEqual(complex);
  expect(compile(simple, table)).toMatchObject({ sql: "((t.size >= $1))", params: [5n] });
});

test("the text of a statement does not depend on a client's keys or values", () => {
  const statementFor = (key, value) => {
    const field = `metadata.${key}`;
    const or = [
      { "=": { [field]: value } },
      { in: { [field]: [value] } },
      { "=~": { resource: value } },
    ];
    return compile(parseComplexFilter({ or }, SAMPLE_FIELDS, LIMITS)).sql;
  };
  fc.assert(
    fc.property(fc.string({ minLength: 1 }), fc.string(), (key, value) => {
      expect(statementFor(key, value)).toBe(statementFor("a", "b"));
    }),
  );
});

test("any tree compiles or is rejected as invalid", () => {
  const key = fc.constantFrom(
    "and",
    "or",
    "not",
    "in",
    "=",
    "=~",
    "<",
    "volume",
    "timestamp",
    "metadata.a",
    "meter",
  );
  const { tree } = fc.letrec((self) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.jsonValue({ maxDepth: 0 }),
      { weight: 6, arbitrary: fc.dictionary(key, self("tree"), { minKeys: 1, maxKeys: 1 }) },
      fc.array(self("tree"), { maxLength: 2 }),
    ),
  }));
  fc.assert(
    fc.property(tree, (filter) => {
      try {
        compile(parseComplexFilter(JSON.stringify(filter), SAMPLE_FIELDS, LIMITS));
      } catch (error) {
        expect(error).toBeInstanceOf(AppError);
      }
    }),
    { numRuns: 3000 },
  );
});

test.each([
  ["-7", -7n],
  ["0", 0n],
  ["1.10", 1.1],
  ["1e3", 1000],
  ["False", false],
  ["'4'", "4"],
  ['""', ""],
  ["true", "true"],
  ["007", "007"],
  ["1.2.3", "1.2.3"],
  ["12e45678", "12e45678"],
])("the untyped value %s is read as Python would", (text, value) => {
  expect(parsePythonLiteral(text).value).toBe(value);
});
