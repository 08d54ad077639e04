import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFilter, OPERATOR_SYMBOLS, parseFilter } from "../../src/console/filter.ts";

test("a filter is parsed into terms, and invalid text is rejected", () => {
  expect(parseFilter(' a.b >= 2 ,name="x, y",, c!= ')).toEqual([
    { field: "a.b", op: "ge", value: "2" },
    { field: "name", op: "eq", value: "x, y" },
    { field: "c", op: "ne", value: "" },
  ]);
  expect(() => parseFilter("a=1, vm-1")).toThrow("at “vm-1”");
});

test("formatting and then parsing returns the same terms", () => {
  const term = fc.record({
    field: fc.stringMatching(/^[a-z][\w.]*$/),
    op: fc.constantFrom(...Object.keys(OPERATOR_SYMBOLS)),
    value: fc.string({ unit: fc.constantFrom(...'a1 ,"\\=<é') }),
  });
  fc.assert(
    fc.property(fc.array(term), (terms) => {
      expect(parseFilter(formatFilter(terms))).toEqual(terms);
    }),
  );
});
