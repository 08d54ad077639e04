import fc from "fast-check";
import { expect, test } from "vitest";
import { DigestMap } from "../../src/metering/write/digest-map.ts";

test("the map holds what a Map does, through collisions and growth", () => {
  const word = fc.integer({ min: -3, max: 3 });
  const entry = fc.tuple(fc.tuple(word, word, word, word), fc.integer({ min: 1, max: 2 ** 50 }));
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 2500, size: "max" }), (entries) => {
      const [map, model] = [new DigestMap(2 ** 12), new Map()];
      for (const [digest, value] of entries) {
        if (map.get(digest) !== model.get(String(digest))) return false;
        map.set(digest, value);
        model.set(String(digest), value);
      }
      return entries.every(([digest]) => map.get(digest) === model.get(String(digest)));
    }),
    { numRuns: 10 },
  );
});

test("a full map starts again", () => {
  const map = new DigestMap(1024);
  for (let n = 1; n <= 1000; n++) map.set([n, 0, 0, 0], n);
  expect([map.get([1, 0, 0, 0]), map.get([1000, 0, 0, 0])]).toEqual([undefined, 1000]);
});
