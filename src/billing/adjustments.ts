/**
 * Adjustments are charges and credits that an admin records for a project. One is free until the
 * project's next invoice claims it, and free again if that invoice is voided.
 */
import { randomUUID } from "node:crypto";
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../db/database.ts";
import { parseMarker, type SortKey, textKeys } from "../db/keyset.ts";
import { type Page, type PageRequest, readPage, singleQuery } from "../db/paging.ts";
import type { Executor } from "../db/statements.ts";
import type { Transaction } from "../db/transaction.ts";
import { AppError, invalid, quote } from "../model/errors.ts";
import type { Scope } from "../model/identity.ts";
import type { Instant, TimeRange } from "../model/instant.ts";
import { requireName } from "../model/sample.ts";
import type { AdjustmentLine } from "./adapters/contract.ts";
import { placesOf } from "./currency.ts";
import { ratioOf } from "./rating/exact.ts";
import { visibleTo } from "./visibility.ts";

export interface Adjustment extends AdjustmentLine {
  projectId: string;
  /** The currency of the prices at the time when it was recorded. */
  currency: string | null;
  createdAt: Instant;
  invoiceId: string | null;
}

const COLUMNS = sql`
  id, project_id as "projectId", amount, currency, description, created_at as "createdAt",
  invoice_id as "invoiceId"`;

const AMOUNT = /^[+-]?\d{1,15}(?:\.\d{1,15})?$/;
const MAX_DESCRIPTION_LENGTH = 1000;

export type NewAdjustment = Pick<Adjustment, "projectId" | "amount" | "description" | "currency">;

export async function addAdjustment(
  database: Executor,
  { projectId, description, currency, ...given }: NewAdjustment,
  createdAt: Instant,
): Promise<Adjustment> {
  requireName(projectId, "project_id");
  if (description.trim() === "" || description.length > MAX_DESCRIPTION_LENGTH) {
    throw invalid(`description must have from 1 to ${MAX_DESCRIPTION_LENGTH} characters`);
  }
  const places = placesOf(currency);
  if (!AMOUNT.test(given.amount) || !fitsPlaces(given.amount, places)) {
    throw invalid(
      `amount must be a decimal with at most ${places} places, such as ${ratioOf("-12").toFixed(places)} for a credit, not ${quote(given.amount)}`,
    );
  }
  const [id, amount] = [randomUUID(), ratioOf(given.amount).toFixed(places)];
  await database.rows(sql`
    insert into adjustments (id, project_id, amount, currency, description, created_at)
    values (${id}, ${projectId}, ${amount}, ${currency}, ${description}, ${createdAt})`);
  return { id, projectId, amount, currency, description, createdAt, invoiceId: null };
}

function fitsPlaces(amount: string, places: number): boolean {
  const exact = ratioOf(amount);
  return exact.rounded(places).minus(exact).isZero;
}

const KEYS: SortKey[] = [
  { column: "createdAt", type: "bigint", descending: true },
  ...textKeys("id"),
];

/** Lists adjustments, the newest first. */
export function listAdjustments(
  reader: Reader,
  scope: Scope,
  { limit, marker }: PageRequest,
): Page<Adjustment> {
  const candidateQueries = singleQuery(
    sql`select ${COLUMNS} from adjustments where ${visibleTo(scope)}`,
  );
  const position = parseMarker(marker, KEYS);
  const toItem = (row: Adjustment) => row;
  return readPage(reader, { keys: KEYS, position, candidateQueries, toItem }, limit);
}

export async function requireAdjustment(
  database: Executor,
  scope: Scope,
  id: string,
): Promise<Adjustment> {
  const [found] = await select(database, sql`id = ${id} and ${visibleTo(scope)}`);
  if (found) return found;
  throw new AppError("notFound", `Adjustment ${quote(id)} not found`);
}

export async function deleteAdjustment(database: Executor, scope: Scope, id: string) {
  const [deleted] = await database.rows<Adjustment>(sql`
    delete from adjustments where id = ${id} and ${visibleTo(scope)} and invoice_id is null
    returning ${COLUMNS}`);
  if (deleted) return deleted;
  const { invoiceId } = await requireAdjustment(database, scope, id);
  throw new AppError(
    "conflict",
    `Adjustment ${id} is on invoice ${invoiceId}; void that invoice first, or add an opposite adjustment`,
  );
}

/**
 * Returns the adjustments that belong to a range's usage: those on its invoices, and the free ones
 * unless the range is billed up to its end, in which case they are for a later invoice.
 */
export function readAdjustmentsOfRange(
  database: Executor,
  projectId: string,
  { start, end }: TimeRange,
): Promise<Adjustment[]> {
  const invoices = sql`select id from invoices where project_id = ${projectId} and voided_at is null`;
  return select(
    database,
    sql`project_id = ${projectId} and (
      invoice_id in (${invoices} and starts_at >= ${start} and ends_at <= ${end})
      or invoice_id is null and not exists (${invoices} and starts_at < ${end} and ends_at >= ${end}))`,
  );
}

export function readFreeAdjustments(database: Executor): Promise<Adjustment[]> {
  return select(database, sql`invoice_id is null`);
}

/** Puts the project's free adjustments on an invoice. The row locks give each to one invoice only. */
export async function claimAdjustments(
  transaction: Transaction,
  projectId: string,
  invoiceId: string,
): Promise<Adjustment[]> {
  transaction.defer(sql`
    update adjustments set invoice_id = ${invoiceId}
    where project_id = ${projectId} and invoice_id is null`);
  return select(transaction, sql`project_id = ${projectId} and invoice_id = ${invoiceId}`);
}

export function releaseAdjustments(transaction: Transaction, invoiceId: string): void {
  transaction.defer(sql`update adjustments set invoice_id = null where invoice_id = ${invoiceId}`);
}

/** A credit of 12 euros must not become one of 12 yen because the plan has changed. */
export function requireCurrency(adjustments: readonly Adjustment[], currency: string | null) {
  for (const { id, amount, currency: own } of adjustments) {
    const isOther = own !== null && currency !== null && own !== currency;
    if (!isOther && fitsPlaces(amount, placesOf(currency))) continue;
    throw invalid(
      `Adjustment ${id} of ${[amount, own].join(" ").trim()} does not fit the currency of the prices (${currency ?? "none"}). Delete it and add it again`,
    );
  }
  return adjustments;
}

function select(database: Executor, condition: SQL): Promise<Adjustment[]> {
  return database.rows<Adjustment>(
    sql`select ${COLUMNS} from adjustments where ${condition} order by created_at, id`,
  );
}
