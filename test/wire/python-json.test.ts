import fc from "fast-check";
import { expect, test } from "vitest";
import { parsePythonJson, toFloat } from "../../src/wire/python-json.ts";

test("a float stays a float, however close it is to a whole number", () => {
  const digits = (unit) =>
    fc.string({ unit: fc.constantFrom(...unit), minLength: 1, maxLength: 22, size: "max" });
  const whole = fc
    .bigInt({ min: 0n, max: 10n ** 18n })
    .chain((n) => fc.nat(18).map((cut) => n / 10n ** BigInt(cut)));
  const fraction = fc.tuple(
    fc.oneof(digits("0"), digits("9"), digits("059")),
    fc.constantFrom("", "1"),
  );
  const exponent = fc.constantFrom("", "", "", "e2", "E-1", "e+400");
  fc.assert(
    fc.property(fc.constantFrom("", "-"), whole, fraction, exponent, (sign, left, right, power) => {
      const text = `${sign}${left}.${right.join("")}${power}`;
      expect(parsePythonJson(`{"a": ${text}}`, "It").a).toStrictEqual(toFloat(Number(text)));
    }),
    { numRuns: 3000 },
  );
});
