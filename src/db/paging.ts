/** Reads one page of any list: a short one whole, a long one as a stream. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader, Snapshot } from "./database.ts";
import { after, markerOf, orderBy, type Position, type SortKey } from "./keyset.ts";
import { countOf, type Executor } from "./statements.ts";

export interface PageRequest {
  limit: number;
  marker?: string | undefined;
}

/** Part of a page. A page has at least one, which may be empty. */
export interface Batch<Item> {
  items: Item[];
  /** The marker of the next page, if there is one. Each batch has it, for headers go out first. */
  nextMarker: string | undefined;
  /** This batch is the whole page. */
  isWholePage: boolean;
}

export type Page<Item> = AsyncGenerator<Batch<Item>, void>;

export interface Listing<Row, Item> {
  /** A total order of the rows. */
  keys: readonly SortKey[];
  /** The page starts after this. */
  position: Position | undefined;
  /**
   * Queries for ever longer beginnings of the list, the last of them for all of it, so that a page
   * can be filled without sorting the whole. Each `yield` is told how many rows were found.
   */
  candidateQueries(database: Executor, wanted: number): AsyncGenerator<SQL, void, number>;
  details?: Details<Row>;
  toItem(row: Row): Item;
  /** In place of the opaque marker. */
  markerOf?(row: Row): string;
}

/** What the rows are read without, since a batch of it might not fit into memory. */
export interface Details<Row> {
  isMissing(row: Row): boolean;
  /** Is given all rows first. */
  fillInSmall?(database: Executor, rows: Row[]): Promise<void>;
  /** Is given a few rows at a time. One that it cannot fill has just been removed. */
  fillIn(database: Executor, rows: Row[]): Promise<void>;
}

export const BATCH_ROWS = 1000;

/** More rows than any list has, and still exact after adding one. */
export const UNLIMITED = 2 ** 52;

/** The `beginnings` of a list that one query reads well enough. */
export function singleQuery(query: SQL): () => AsyncGenerator<SQL, void, number> {
  return async function* () {
    yield query;
  };
}

export async function* readPage<Row extends object, Item>(
  reader: Reader,
  listing: Listing<Row, Item>,
  limit: number,
): Page<Item> {
  const rows = await readRows(reader, listing, Math.min(limit, BATCH_ROWS) + 1);
  if (limit > BATCH_ROWS && rows.length > BATCH_ROWS) {
    yield* reader.inSnapshot((snapshot) => streamPage(snapshot, listing, limit));
    return;
  }
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const nextMarker = last && markerAfter(last, listing);
  yield* inBatches(reader, listing, rows.slice(0, limit), { nextMarker, isWholePage: true });
}

const MAX_LARGE_ROWS_PER_BATCH = 16;

/** Empties `rows`, so that each batch can be forgotten once it is sent. */
async function* inBatches<Row, Item>(
  database: Executor,
  { details, toItem }: Listing<Row, Item>,
  rows: Row[],
  { nextMarker, isWholePage }: Omit<Batch<Item>, "items">,
): Page<Item> {
  await details?.fillInSmall?.(database, rows);
  const large = details ? rows.filter(details.isMissing) : [];
  const isSplit = large.length > MAX_LARGE_ROWS_PER_BATCH;
  do {
    const missing = large.splice(0, MAX_LARGE_ROWS_PER_BATCH);
    const batch = rows.splice(0, large[0] ? rows.indexOf(large[0]) : rows.length);
    if (missing.length > 0) await details?.fillIn(database, missing);
    const items = batch.filter((row) => !details?.isMissing(row)).map(toItem);
    yield { items, nextMarker, isWholePage: isWholePage && !isSplit };
  } while (rows.length > 0);
}

function markerAfter<Row extends object, Item>(row: Row, listing: Listing<Row, Item>): string {
  return listing.markerOf?.(row) ?? markerOf(row, listing.keys);
}

/** The first item of a list, for looking one thing up. */
export async function readFirst<Row, Item>(
  reader: Reader,
  listing: Listing<Row, Item>,
): Promise<Item | undefined> {
  const rows = await readRows(reader, listing, 1);
  const first = await inBatches(reader, listing, rows, {
    nextMarker: undefined,
    isWholePage: true,
  }).next();
  return first.value?.items[0];
}

async function readRows<Row, Item>(
  database: Executor,
  listing: Listing<Row, Item>,
  wanted: number,
): Promise<Row[]> {
  let rows: Row[] = [];
  await widenUntilFull(database, listing, wanted, async (candidate) => {
    rows = await database.rows<Row>(firstRows(listing, candidate, wanted));
    return rows.length;
  });
  return rows;
}

/** Goes over the rows twice: first to find where the page ends, then to send it. */
async function* streamPage<Row extends object, Item>(
  snapshot: Snapshot,
  listing: Listing<Row, Item>,
  limit: number,
): Page<Item> {
  let count = 0;
  const candidate = await widenUntilFull(snapshot, listing, limit + 1, async (candidate) => {
    const rows = sql`${remainingRows(listing, candidate)} limit ${limit + 1}`;
    count = await countOf(snapshot, sql`select count(*) from (${rows}) as counted`);
    return count;
  });
  if (!candidate || count === 0) {
    yield { items: [], nextMarker: undefined, isWholePage: true };
    return;
  }

  let nextMarker: string | undefined;
  if (count > limit) {
    const [last] = await snapshot.rows<Row>(
      sql`${firstRows(listing, candidate, 1)} offset ${limit - 1}`,
    );
    nextMarker = last && markerAfter(last, listing);
  }
  const query = firstRows(listing, candidate, limit);
  for await (const rows of snapshot.batches<Row>(query, BATCH_ROWS)) {
    yield* inBatches(snapshot, listing, rows, { nextMarker, isWholePage: count <= BATCH_ROWS });
  }
}

/** Returns the first beginning that holds the rows wanted, or else the last one. */
async function widenUntilFull<Row, Item>(
  database: Executor,
  listing: Listing<Row, Item>,
  wanted: number,
  countRows: (candidate: SQL) => Promise<number>,
): Promise<SQL | undefined> {
  const candidateQueries = listing.candidateQueries(database, wanted);
  let candidate: SQL | undefined;
  let found = 0;
  while (found < wanted) {
    const next = await candidateQueries.next(found);
    if (next.done) break;
    candidate = next.value;
    found = await countRows(candidate);
  }
  return candidate;
}

function remainingRows<Row, Item>({ position, keys }: Listing<Row, Item>, query: SQL): SQL {
  const condition = position ? after(position, keys, "listed") : sql`true`;
  return sql`select * from (${query}) as listed where ${condition}`;
}

function firstRows<Row, Item>(listing: Listing<Row, Item>, query: SQL, limit: number): SQL {
  const order = orderBy(listing.keys, "listed");
  return sql`${remainingRows(listing, query)} order by ${order} limit ${limit}`;
}
