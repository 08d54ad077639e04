/** Generates fuzz inputs by mutating valid examples. */
import fc from "fast-check";

/** `npm run test:fuzz` multiplies the number of inputs. */
export const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 1);

export const WORDS = fc.constantFrom(
  ...["", " ", "\0", "\ud800", "é", "'", "%", "(", "__proto__", "constructor", "x".repeat(3000)],
  ...["0", "-1", "60", "1e999", "NaN", "9".repeat(30), "true", "None", "[]", '{"=":{}}'],
  ...["2026-01", "2026-01-05T00:00:00", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59.999999"],
  ...["eq", "ge", "integer", "datetime", "avg", "percentile", "instance", "vm-1", "red"],
  ...["timestamp", "resource_id", "search_offset", "message_id", "metadata.host", "metadata."],
);

export const SCALARS = fc.oneof(WORDS, fc.constantFrom(0, -1, 1, 0.5, 2 ** 31, 1e300, true, null));

const PUNCTUATION = fc.constantFrom(
  ..."()[]{}<>\"'`\\/.,:;|&*?+-=!~@#$%^_ \t\r\n",
  "**",
  "..",
  "😀",
  "\ufeff",
);
const MAX_TEXT_LENGTH = 200_000;

/** Repeating a piece exposes unbounded recursion and superlinear running time. */
const TEXT_EDIT = fc.record({
  at: fc.nat(9999).map((position) => position / 10_000),
  length: fc.nat(6),
  insert: fc.oneof(fc.constant(""), PUNCTUATION, PUNCTUATION, WORDS, fc.constant(undefined)),
  times: fc.oneof(
    { arbitrary: fc.constantFrom(1, 1, 2), weight: 24 },
    fc.constantFrom(40, 100_000),
  ),
});

function editText(text, { at, length, insert, times }) {
  const start = Math.floor(at * (text.length + 1));
  const piece = insert ?? text.slice(start, start + length);
  const repeated = piece.repeat(Math.min(times, MAX_TEXT_LENGTH / (piece.length || 1)));
  return text.slice(0, start) + repeated + text.slice(start + length);
}

export function mutatedTexts(examples) {
  return fc
    .tuple(
      fc.constantFrom(...examples),
      fc.array(fc.noBias(TEXT_EDIT), { minLength: 1, maxLength: 3 }),
    )
    .map(([text, edits]) => edits.reduce(editText, text));
}

/** Returns the paths to all values within a value. */
function pathsIn(value) {
  if (typeof value !== "object" || value === null) return [[]];
  const inner = Object.keys(value).flatMap((key) =>
    pathsIn(value[key]).map((path) => [key, ...path]),
  );
  return [[], ...inner];
}

function replaceAt(value, [key, ...path], change) {
  if (key === undefined) return change(value);
  const copy = Array.isArray(value) ? [...value] : { ...value };
  copy[key] = replaceAt(value[key], path, change);
  return copy;
}

const VALUE_CHANGE = fc.oneof(
  SCALARS.map((scalar) => () => scalar),
  TEXT_EDIT.map((edit) => (old) => (typeof old === "string" ? editText(old, edit) : undefined)),
  fc.constantFrom(
    () => undefined,
    () => ({}),
    () => [],
    (old) => [old, old],
    (old) => ({ and: old }),
  ),
);

/** Changes only one part of the value, so that the rest still passes validation. */
export function damagedValue(example) {
  return fc
    .tuple(fc.noBias(fc.constantFrom(...pathsIn(example))), VALUE_CHANGE)
    .map(([path, change]) => replaceAt(example, path, change));
}
