/**
 * Reads one page of any list. A page of up to `BATCH_ROWS` rows is read at once; a longer page is
 * streamed from a snapshot, so that it never has to fit in memory.
 *
 * Sorting a whole list to return its first rows would be slow. A `Listing` therefore offers
 * candidate queries that cover longer and longer prefixes of the list, and the first candidate that
 * fills the page is used. This module adds the marker condition, the order and the limit, and asks
 * for one extra row to learn whether there is a next page. For example, for the newest 100 samples:
 *
 *     candidate 1: the last hour  ->  12 rows, too few
 *     candidate 2: the last day   ->  101 rows: return 100, with a marker for the next page
 *
 * The trade-off is that a sparse list takes several queries. A list that is cheap to sort uses
 * `singleQuery` instead.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Reader, Snapshot } from "./database.ts";
import { after, keyColumns, markerOf, orderBy, type Position, type SortKey } from "./keyset.ts";
import { countOf, type Executor } from "./statements.ts";

export interface PageRequest {
  limit: number;
  marker?: string | undefined;
}

/** A part of a page. Every page has at least one batch, which may be empty. */
export interface Batch<Item> {
  items: Item[];
  /** The marker of the next page, if any. Every batch has it, because headers are sent first. */
  nextMarker: string | undefined;
  /** True if the page has no other batch. */
  isWholePage: boolean;
}

export type Page<Item> = AsyncGenerator<Batch<Item>, void>;

export interface Listing<Row, Item> {
  /** A total order of the rows. */
  keys: readonly SortKey[];
  /** The page starts after this position. */
  position: Position | undefined;
  /**
   * Yields queries for longer and longer prefixes of the list; the last query covers all of it.
   * Each `yield` evaluates to the number of rows that its query found.
   */
  candidateQueries(database: Executor, wanted: number): AsyncGenerator<SQL, void, number>;
  details?: Details<Row>;
  toItem(row: Row): Item;
  /** Overrides the default opaque marker. */
  markerOf?(row: Row): string;
}

/**
 * Loads a value that the list's query leaves out, such as a sample's metadata. Such values can be
 * so large that a full batch of them would not fit in memory.
 */
export interface Details<Row> {
  /** Checks whether the row's value has yet to be loaded. */
  isMissing(row: Row): boolean;
  /** Loads the values that are small. It is called first, with all the rows. */
  fillInSmall?(database: Executor, rows: Row[]): Promise<void>;
  /**
   * Loads the remaining values, for a few rows at a time. A row that is still missing its value
   * afterwards was deleted in the meantime, and is left out of the page.
   */
  fillIn(database: Executor, rows: Row[]): Promise<void>;
}

export const BATCH_ROWS = 1000;

/** A limit larger than any list, yet small enough that adding one to it is exact. */
export const UNLIMITED = 2 ** 52;

/** Builds the `candidateQueries` of a list for which one query is fast enough. */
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
    // The page has turned out to be long, so these rows are discarded and it is streamed instead.
    yield* reader.inSnapshot((snapshot) => streamPage(snapshot, listing, limit));
    return;
  }
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const nextMarker = last && markerAfter(last, listing);
  yield* inBatches(reader, listing, rows.slice(0, limit), { nextMarker, isWholePage: true });
}

const MAX_LARGE_ROWS_PER_BATCH = 16;

/**
 * Splits `rows` into batches with at most `MAX_LARGE_ROWS_PER_BATCH` large values each, and loads
 * those values. It empties `rows` as it goes, so that a sent batch can be garbage-collected.
 */
async function* inBatches<Row, Item>(
  database: Executor,
  { details, toItem }: Listing<Row, Item>,
  rows: Row[],
  { nextMarker, isWholePage }: Omit<Batch<Item>, "items">,
): Page<Item> {
  await details?.fillInSmall?.(database, rows);
  const largeRows = details ? rows.filter(details.isMissing) : [];
  const isSplit = largeRows.length > MAX_LARGE_ROWS_PER_BATCH;
  do {
    const toLoad = largeRows.splice(0, MAX_LARGE_ROWS_PER_BATCH);
    const [nextLargeRow] = largeRows;
    const batch = rows.splice(0, nextLargeRow ? rows.indexOf(nextLargeRow) : rows.length);
    if (toLoad.length > 0) await details?.fillIn(database, toLoad);
    const items = batch.filter((row) => !details?.isMissing(row)).map(toItem);
    yield { items, nextMarker, isWholePage: isWholePage && !isSplit };
  } while (rows.length > 0);
}

function markerAfter<Row extends object, Item>(row: Row, listing: Listing<Row, Item>): string {
  return listing.markerOf?.(row) ?? markerOf(row, listing.keys);
}

/** Returns the first item of a list, for lookups of a single item. */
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

/** Reads the rows twice: first to find where the page ends, then to send it. */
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
    // Sorting the keys alone is much quicker than sorting whole rows.
    const columns = listing.markerOf ? sql`*` : keyColumns(listing.keys, "listed");
    const [last] = await snapshot.rows<Row>(sql`
      select ${columns} from (${remainingRows(listing, candidate)}) as listed
      order by ${orderBy(listing.keys, "listed")} offset ${limit - 1} limit 1`);
    nextMarker = last && markerAfter(last, listing);
  }
  const query = firstRows(listing, candidate, limit);
  for await (const rows of snapshot.batches<Row>(query, BATCH_ROWS)) {
    yield* inBatches(snapshot, listing, rows, { nextMarker, isWholePage: count <= BATCH_ROWS });
  }
}

/** Returns the first candidate query that finds `wanted` rows, or else the last candidate. */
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
