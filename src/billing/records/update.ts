/**
 * Brings a batch of records up to date.
 *
 * Samples that are newer than all of a record's runs are appended. Otherwise the affected days are
 * read again and their runs replaced, which makes the order of arrival irrelevant. A run whose
 * samples may have expired cannot be rebuilt, so it stays, and only samples outside it are added.
 */
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import { readExpiryCutoff } from "../../metering/index.ts";
import { contains, dayOf, type Interval, type Micros } from "../time.ts";
import type { PendingMonth } from "./changes.ts";
import { type Documents, saveDocuments } from "./notice-store.ts";
import { readRawRuns } from "./raw-runs.ts";
import { emptyRecord, loadRecords, type MonthRecord, saveRecords } from "./record-store.ts";
import { inTimeOrder, type Run } from "./runs.ts";
import { digestsOf, mergeDaily } from "./timelines.ts";

/** Samples from before this time may have expired. */
export async function readExpiredBefore(database: Executor): Promise<Micros> {
  return Number((await readExpiryCutoff(database)) ?? Number.NEGATIVE_INFINITY);
}

export async function updateRecords(
  transaction: Transaction,
  pending: readonly PendingMonth[],
): Promise<void> {
  for (;;) {
    const expiredBefore = await readExpiredBefore(transaction);
    const documents: Documents = new Map();
    const changed = await rebuild(transaction, pending, expiredBefore, documents);
    // If expiry has moved on meanwhile, a run may have been rebuilt from too few samples.
    if ((await readExpiredBefore(transaction)) !== expiredBefore) continue;

    saveDocuments(transaction, documents);
    return saveRecords(transaction, changed);
  }
}

/** @param usedDocuments receives the metadata that the new runs refer to */
async function rebuild(
  transaction: Transaction,
  pending: readonly PendingMonth[],
  expiredBefore: Micros,
  usedDocuments: Documents,
): Promise<MonthRecord[]> {
  const recordsOfStream = await loadRecords(transaction, pending);
  const requests = pending.map((stream, index) => {
    const records = recordsOfStream[index] ?? [];
    const interval = intervalToRead(stream, records);
    const isKept = ({ first }: Run) => !contains(interval, first) || first < expiredBefore;
    for (const record of records) record.runs = record.runs.filter(isKept);
    return { ...stream, interval, records };
  });

  const documents: Documents = new Map();
  for await (const { requestIndex, type, runs } of readRawRuns(transaction, requests, documents)) {
    const request = requests[requestIndex] as (typeof requests)[number];
    let record = request.records.find(({ timeline }) => timeline.type === type);
    if (!record) {
      record = emptyRecord(request, type);
      request.records.push(record);
    }
    const day = dayOf(runs[0]?.first ?? 0);
    const kept = record.runs.filter(({ first }) => contains(day, first));
    const added = runs.filter(({ first }) => !kept.some((run) => covers(run, first)));
    const merged = mergeDaily(record.timeline, inTimeOrder([...kept, ...added]));
    record.runs = [...record.runs.filter(({ first }) => !contains(day, first)), ...merged];

    for (const digest of merged.flatMap(digestsOf)) {
      const document = documents.get(digest);
      if (document) usedDocuments.set(digest, document);
    }
  }

  return requests
    .flatMap(({ records }) => records)
    .filter(({ runs }) => runs.length > 0)
    .map((record) => ({ ...record, runs: inTimeOrder(record.runs) }));
}

function intervalToRead({ since, until }: PendingMonth, records: readonly MonthRecord[]): Interval {
  const { end } = dayOf(until);
  const isAppend = records.every(({ runs }) =>
    runs.every(({ first, last }) => last < since || first >= end),
  );
  return { start: isAppend ? since : dayOf(since).start, end };
}

function covers({ first, last }: Run, time: Micros): boolean {
  return first <= time && time <= last;
}
