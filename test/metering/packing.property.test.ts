/** Checks that a chunk gives back exactly what was sealed, whether or not its columns pack. */
import { sql } from "drizzle-orm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { insertChunks } from "../../src/metering/maintenance/chunk-builder.ts";
import { sealSamples } from "../../src/metering/maintenance/seal.ts";
import { ALL_POINT_COLUMNS, unpackChunks } from "../../src/metering/unpack-chunks.ts";
import { ALL_TIME, DAY, MINUTE, SECOND } from "../../src/model/instant.ts";
import { externalSample, NOON, storeForTest } from "./store-support.ts";

const MIDNIGHT = NOON - DAY / 2n;
const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];

function clamp(value, min, max) {
  if (value < min) return min;
  if (value > max) return max;
  return value;
}

/** The inverse of `uuid_high` and `uuid_low`. */
function uuidOf(high, low) {
  const [a, b] = [high, low].map((half) => BigInt.asUintN(64, half).toString(16).padStart(16, "0"));
  return `${a.slice(8)}-${a.slice(4, 8)}-${a.slice(0, 4)}-${b.slice(0, 4)}-${b.slice(4)}`;
}

/** A function from a position on the x axis and 64 random bits to a value near a line. */
const line = (bases, steps) =>
  fc.tuple(bases, steps, fc.constantFrom(0, 0, 1, 7, 20, 31, 32, 33, 47, 48, 49, 64)).map(
    ([base, step, width]) =>
      (x, noise) =>
        base + step * x + BigInt.asIntN(width, noise),
  );

const anyInteger = fc.oneof(
  fc.bigInt(MIN, MAX),
  fc.constantFrom(MIN, MIN + 2n ** 49n, MIN + 2n ** 50n + 1n, -1n, 0n, MAX),
);
const sequence = line(anyInteger, fc.constantFrom(0n, 1n, 10n, -1n, 3000n));

/** The samples of one chunk. */
const chunk = fc
  .record({
    day: fc.constantFrom(ALL_TIME.start, -DAY, MIDNIGHT, ALL_TIME.end - DAY),
    time: line(fc.bigInt(0n, DAY), fc.constantFrom(0n, 1n, SECOND, 5n * MINUTE, 50n * MINUTE)),
    recorded: sequence,
    high: sequence,
    low: sequence,
    noises: fc.array(fc.array(fc.noBias(fc.bigInt(MIN, MAX)), { minLength: 4, maxLength: 4 }), {
      minLength: 1,
      maxLength: 40,
      size: "max",
    }),
  })
  .map(({ day, time, recorded, high, low, noises }) =>
    noises.map((noise, index) => {
      const ofDay = clamp(time(BigInt(index), noise[0]), 0n, DAY - 1n);
      const [recordedAt, ...halves] = [recorded, high, low].map((value, n) =>
        clamp(value(ofDay, noise[n + 1]), MIN, MAX),
      );
      return { taken_at: day + ofDay, recorded_at: recordedAt, id: uuidOf(...halves) };
    }),
  );

const asText = (rows) => rows.map((row) => `${row.taken_at} ${row.recorded_at} ${row.id}`).sort();

test("any times and ids are read back exactly, and are found by id", async () => {
  const { database, sql: query } = await storeForTest();
  let seriesId = 0;
  await fc.assert(
    fc.asyncProperty(chunk, fc.nat(), async (samples, pick) => {
      seriesId++;
      const rows = samples.map(
        (sample) =>
          `(${sample.taken_at}::bigint, '${sample.recorded_at}'::bigint, '${sample.id}'::uuid)`,
      );
      await database.rows(
        insertChunks(
          sql.raw(`
            select 1 as shard, ${seriesId}::bigint as series_id, *,
                   1::float8 as volume, null::text as id_text, 1::bigint as metadata_id
            from (values ${rows.join(", ")}) as sample (taken_at, recorded_at, id)`),
        ),
      );
      const chunks = sql`chunks c where shard = 1 and series_id = ${seriesId}`;
      const read = (uuid) => database.rows(unpackChunks(chunks, ALL_POINT_COLUMNS, uuid));
      expect(asText(await read())).toEqual(asText(samples));

      const { id } = samples[pick % samples.length];
      const withId = samples.filter((sample) => sample.id === id);
      expect(asText(await read(id))).toEqual(asText(withId));
    }),
    { numRuns: 300 },
  );

  // The cases must cover both forms of each column.
  const [plain] = await query`
    select count(recorded_times)::int as recorded, count(ids)::int as ids
    from chunks`;
  for (const count of Object.values(plain)) {
    expect(count).toBeGreaterThan(10);
    expect(count).toBeLessThan(290);
  }
});

test("a day of an agent's samples is packed, and a random id unpacks only the ids", async () => {
  const store = await storeForTest();
  const samples = Array.from({ length: 288 }, (_, poll) => {
    const timestamp = MIDNIGHT + BigInt(poll) * 5n * MINUTE + BigInt((poll * 7919) % 900) * 1000n;
    const ticks = 0x11b21dd213814000n + timestamp * 10n + BigInt((poll * 31) % 2000);
    return externalSample(uuidOf(ticks, 0x9abcfa163e010203n), { timestamp });
  });
  const layout = () => store.sql`
    select recorded_times is null as "areTimesPacked", id_high_width, id_low_width
    from chunks`;

  await store.write(samples);
  await sealSamples(store.database, ALL_TIME.end);
  expect(await layout()).toEqual([{ areTimesPacked: true, id_high_width: 11, id_low_width: 0 }]);

  const late = externalSample("7c9e6679-7425-40de-944b-e07fc1f90ae7");
  await store.write([...samples, late]);
  await sealSamples(store.database, ALL_TIME.end);
  expect(await layout()).toEqual([
    { areTimesPacked: true, id_high_width: null, id_low_width: null },
  ]);
  const idsOf = (all) => all.map(({ id }) => id).sort();
  expect(idsOf(await store.readAll())).toEqual(idsOf([...samples, late]));
});
