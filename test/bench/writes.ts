/** Compares write rates over HTTP with bare COPY, and with a request that does nothing. */
import assert from "node:assert/strict";
import { finished } from "node:stream/promises";
import { meterHashOf, shardOf } from "../../src/metering/hashes.ts";
import { createSampleIdMaker } from "../../src/metering/sample-id.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { median, percent, perSecond } from "./report.ts";
import { call, ingest, METERS, POLLS, sample } from "./workload.ts";

const POLLS_PER_ROUND = 144;
const ROUNDS = 7;

const WARM_UP_ROUNDS = 3;

export const POLLS_WRITTEN = POLLS_PER_ROUND * (WARM_UP_ROUNDS + ROUNDS);

export async function measureBatchedWrites({ url, sql, report, instances, measurements }) {
  await sql`create table bare_copy (like fresh_samples including all)`;
  const rounds = [];
  for (let firstPoll = 0; firstPoll < POLLS_WRITTEN; firstPoll += POLLS_PER_ROUND) {
    rounds.push({
      http: await ingest(url, { instances, firstPoll, polls: POLLS_PER_ROUND }),
      copy: await bareCopy(sql, instances, firstPoll),
    });
  }
  await sql`drop table bare_copy`;

  const [http, copy] = ["http", "copy"].map((mode) =>
    median(rounds.slice(WARM_UP_ROUNDS).map((r) => r[mode])),
  );
  report.add({
    what: "samples stored, in batches of 100 over 4 connections",
    measured: `${perSecond(http)} (${percent(http / copy)})`,
    baseline: `bare COPY ${perSecond(copy)}`,
    target: "40%",
    isMet: http / copy >= 0.4,
  });
  measurements.writeRate = http;
}

/** Returns the median rate of bare COPY, in rows per second. */
export async function measureBareCopy(sql) {
  await sql`create table bare_copy (like fresh_samples including all)`;
  const rates = [];
  for (let round = 0; round < 3; round++)
    rates.push(await bareCopy(sql, 100, round * POLLS_PER_ROUND));
  await sql`drop table bare_copy`;
  return median(rates);
}

/** Loads the same rows, encoded beforehand, in one binary COPY. Returns rows per second. */
async function bareCopy(sql, instances, firstPoll) {
  const makeId = createSampleIdMaker();
  const meterHashes = METERS.map(([meter]) => meterHashOf(meter));
  const rows = [];
  for (let poll = firstPoll; poll < firstPoll + POLLS_PER_ROUND; poll++) {
    for (const m of METERS.keys()) {
      for (let r = 0; r < instances; r++) {
        const { resource_id, timestamp, counter_volume: volume } = sample(m, r, poll);
        const takenAt = parseInstant(timestamp);
        const ids = { seriesId: BigInt(m * instances + r), metadataId: BigInt(r) };
        const id = makeId(resource_id, takenAt);
        rows.push({
          shard: shardOf(resource_id),
          meterHash: meterHashes[m],
          ...ids,
          takenAt,
          recordedAt: takenAt,
          volume,
          id,
        });
      }
    }
  }
  const data = encodeForCopy(rows);
  const startedAt = performance.now();
  const stream = await sql`
    copy bare_copy (shard, meter_hash, series_id, taken_at, recorded_at, metadata_id, volume, id)
    from stdin (format binary)`.writable();
  await finished(stream.end(data));
  return (rows.length * 1000) / (performance.now() - startedAt);
}

function encodeForCopy(rows) {
  const field = (length, write, value) => {
    const bytes = Buffer.alloc(4 + length);
    bytes.writeInt32BE(length);
    bytes[write](value, 4, "hex");
    return bytes;
  };
  const tuples = rows.map((row) =>
    Buffer.concat([
      Buffer.from([0, 8]),
      field(4, "writeInt32BE", row.shard),
      field(4, "writeInt32BE", row.meterHash),
      ...[row.seriesId, row.takenAt, row.recordedAt, row.metadataId].map((n) =>
        field(8, "writeBigInt64BE", n),
      ),
      field(8, "writeDoubleBE", row.volume),
      field(16, "write", row.id.replaceAll("-", "")),
    ]),
  );
  const header = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
  return Buffer.concat([header, ...tuples, Buffer.from([0xff, 0xff])]);
}

/** Four of the ten meters are counters, from which the shipped pipeline derives a rate. */
export async function measurePipelineWrites({ url, report, instances }) {
  const rounds = [];
  for (let round = 0; round < 5; round++) {
    const rateOf = (direct, half) =>
      ingest(url, { instances, direct, firstPoll: 3 * POLLS + (2 * round + half) * 72, polls: 72 });
    rounds.push({ direct: await rateOf(true, 0), piped: await rateOf(false, 1) });
  }
  const [direct, piped] = ["direct", "piped"].map((mode) =>
    median(rounds.map((round) => round[mode])),
  );
  report.add({
    what: "batches through the shipped pipeline, which also stores 4 rates for every 10",
    measured: `${perSecond(piped)} (${percent(piped / direct)})`,
    baseline: `direct ${perSecond(direct)}`,
    target: "50%",
    isMet: piped >= direct / 2,
  });
}

export async function measureSingleWrites({ url, report }) {
  const bodies = Array.from({ length: 100 }, (_, r) =>
    Buffer.from(JSON.stringify([{ ...sample(4, r, 0), counter_name: "single", timestamp: null }])),
  );
  const get = await requestRate(200, () => call(url, "GET", "/", undefined, { parse: false }));
  const post = await requestRate(201, (count) =>
    call(url, "POST", "/v2/meters/single?direct=true", bodies[count % 100], { parse: false }),
  );
  report.add({
    what: "one sample per request, 32 connections",
    measured: `${perSecond(post)} (${percent(post / get)})`,
    baseline: `\`GET /\` ${perSecond(get)}`,
    target: "33%",
    isMet: post / get >= 1 / 3,
  });
}

/** Returns requests per second over four seconds, after a one-second warm-up. */
async function requestRate(status, send) {
  const start = performance.now() + 1000;
  const end = start + 4000;
  let sent = 0;
  let counted = 0;
  async function connection() {
    while (performance.now() < end) {
      assert.equal((await send(sent++)).status, status);
      if (performance.now() > start) counted++;
    }
  }
  await Promise.all(Array.from({ length: 32 }, connection));
  return counted / 4;
}
