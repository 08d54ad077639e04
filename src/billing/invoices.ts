/** Stored invoices. */
import { sql } from "drizzle-orm";
import type { Database, Reader } from "../db/database.ts";
import { parseMarker, type SortKey, textKeys } from "../db/keyset.ts";
import { withdraw } from "../db/outbox/messages.ts";
import { type Page, type PageRequest, readPage, singleQuery } from "../db/paging.ts";
import type { Executor } from "../db/statements.ts";
import type { Transaction } from "../db/transaction.ts";
import { AppError, quote } from "../model/errors.ts";
import type { Scope } from "../model/identity.ts";
import type { Instant, TimeRange } from "../model/instant.ts";
import type { Line, Party } from "./adapters/contract.ts";
import { releaseAdjustments } from "./adjustments.ts";
import type { LineBasis } from "./explain/basis.ts";
import { upgradeDetails, upgradeLines } from "./old-invoices.ts";
import type { Measurement } from "./plan/measurement.ts";
import type { RatingRules } from "./rating/rules.ts";
import type { Usage } from "./statement.ts";
import { visibleTo } from "./visibility.ts";

/** Identifies the quantities that an invoice was made from, to tell later whether they have changed. */
export interface UsageDigest {
  measurement: Measurement;
  sha256: string;
}

interface IssuedInvoice extends Usage {
  id: string;
  number: string | null;
  seller: Party | null;
  customer: Party;
  rules: RatingRules;
  createdAt: Instant;
  replaces: string | null;
  usageDigest: UsageDigest | null;
}

export interface Invoice extends IssuedInvoice {
  replacedNumber: string | null;
  replacedBy: string | null;
  deliveredAt: Instant | null;
  voidedAt: Instant | null;
  busyUntil: Instant | null;
  deliveryError: string | null;
}

export function stateOf({ voidedAt, deliveredAt }: Invoice): "void" | "delivered" | "undelivered" {
  if (voidedAt !== null) return "void";
  return deliveredAt === null ? "undelivered" : "delivered";
}

export type Details = Pick<Invoice, "seller" | "customer" | "sums">;

interface Row extends Omit<Invoice, "range" | "lines" | keyof Details>, TimeRange {
  lines: Line[] | null;
  total: string;
  details: Details | null;
}

const COLUMNS = sql`
  id, project_id as "projectId", starts_at as start, ends_at as end, total, rules, created_at as "createdAt",
  delivered_at as "deliveredAt", voided_at as "voidedAt", busy_until as "busyUntil",
  delivery_error as "deliveryError", warnings, replaces, usage_digest as "usageDigest",
  number, details,
  (select number from invoices earlier where earlier.id = invoices.replaces) as "replacedNumber",
  (select id from invoices later where later.replaces = invoices.id) as "replacedBy"`;

function toInvoice({ start, end, lines, total, details, ...fields }: Row): Invoice {
  return {
    ...fields,
    ...(details ?? upgradeDetails(fields.projectId, total)),
    range: { start, end },
    lines: details ? (lines ?? []) : upgradeLines(lines ?? [], fields.rules),
  };
}

/** The transaction fails with an exclusion violation if the invoice overlaps a non-void one. */
export function insertInvoice(
  transaction: Transaction,
  invoice: IssuedInvoice & { bases: readonly LineBasis[] },
): void {
  const { id, number, projectId, range, createdAt, replaces, seller, customer, sums } = invoice;
  const details: Details = { seller, customer, sums };
  const asJson = (value: unknown) => sql`${JSON.stringify(value)}::text::json`;
  transaction.defer(sql`
    insert into invoices (id, number, project_id, starts_at, ends_at, created_at, total, replaces,
                          details, rules, lines, warnings, usage_digest, bases)
    values (${id}, ${number}, ${projectId}, ${range.start}, ${range.end}, ${createdAt},
            ${sums.total}, ${replaces}, ${asJson(details)},
            ${asJson(invoice.rules)}, ${asJson(invoice.lines)}, ${asJson(invoice.warnings)},
            ${asJson(invoice.usageDigest)}, ${asJson(invoice.bases)})`);
}

export async function readBasis(
  database: Executor,
  { id }: Invoice,
  lineIndex: number,
): Promise<LineBasis | undefined> {
  const [row] = await database.rows<{ basis: LineBasis | null }>(
    sql`select bases -> ${lineIndex}::integer as basis from invoices where id = ${id}`,
  );
  return row?.basis ?? undefined;
}

/** Returns the end of the project's last non-void invoice that starts before that time. */
export async function findPreviousInvoiceEnd(
  database: Executor,
  projectId: string,
  before: Instant,
): Promise<Instant | undefined> {
  const [row] = await database.rows<{ end: Instant | null }>(sql`
    select max(ends_at) as end from invoices
    where project_id = ${projectId} and voided_at is null and starts_at < ${before}`);
  return row?.end ?? undefined;
}

/**
 * @param id the invoice's id or its number
 * @param lock holds off deliveries and voiding until the transaction ends
 */
export async function requireInvoice(
  database: Executor,
  scope: Scope,
  id: string,
  lock?: "lock",
): Promise<Invoice> {
  const [row] = await database.rows<Row>(sql`
    select ${COLUMNS}, lines from invoices where ${id} in (id, number) and ${visibleTo(scope)}
    ${lock && sql`for no key update`}`);
  if (row) return toInvoice(row);
  throw new AppError("notFound", `Invoice ${quote(id)} not found`);
}

/** Returns the earliest non-void invoice that overlaps the range. */
export async function findOverlap(
  database: Executor,
  projectId: string,
  { start, end }: TimeRange,
): Promise<Invoice | undefined> {
  const [row] = await database.rows<Row>(sql`
    select ${COLUMNS}, lines from invoices
    where project_id = ${projectId} and voided_at is null and starts_at < ${end} and ends_at > ${start}
    order by starts_at limit 1`);
  return row && toInvoice(row);
}

/** Returns the ids of the project's void invoices that overlap this one. */
export async function findVoidedIds(
  database: Executor,
  { projectId, range }: Invoice,
): Promise<string[]> {
  const rows = await database.rows<{ id: string }>(sql`
    select id from invoices
    where project_id = ${projectId} and voided_at is not null
      and starts_at < ${range.end} and ends_at > ${range.start}`);
  return rows.map(({ id }) => id);
}

const KEYS: SortKey[] = [
  { column: "start", type: "bigint", descending: true },
  ...textKeys("projectId"),
  { column: "createdAt", type: "bigint", descending: true },
  ...textKeys("id"),
];

/** Lists invoices, those with the latest range first. */
export function listInvoices(
  reader: Reader,
  scope: Scope,
  { limit, marker }: PageRequest,
): Page<Invoice> {
  async function fillIn(database: Executor, rows: Row[]): Promise<void> {
    const found = await database.rows<Pick<Row, "id" | "lines">>(sql`
      select id, lines from invoices where id = any(${sql.param(rows.map(({ id }) => id))})`);
    for (const row of rows) row.lines = found.find(({ id }) => id === row.id)?.lines ?? [];
  }
  const candidateQueries = singleQuery(
    sql`select ${COLUMNS}, null as lines from invoices where ${visibleTo(scope)}`,
  );
  const details = { isMissing: (row: Row) => row.lines === null, fillIn };
  return readPage(
    reader,
    {
      keys: KEYS,
      position: parseMarker(marker, KEYS),
      candidateQueries,
      details,
      toItem: toInvoice,
    },
    limit,
  );
}

export function recordDelivery(
  transaction: Transaction,
  { id, deliveredAt, deliveryError, busyUntil }: Invoice,
): void {
  transaction.defer(
    sql`update invoices set delivered_at = ${deliveredAt}, delivery_error = ${deliveryError}, busy_until = ${busyUntil} where id = ${id}`,
  );
}

/** A void invoice stays stored, but its range can be billed again. Voiding twice is harmless. */
export function voidInvoice(
  database: Database,
  scope: Scope,
  id: string,
  now: Instant,
): Promise<Invoice> {
  return database.transaction(async (transaction) => {
    const invoice = await requireInvoice(transaction, scope, id, "lock");
    const voidedAt = invoice.voidedAt ?? now;
    markVoid(transaction, invoice.id, voidedAt);
    return { ...invoice, voidedAt };
  });
}

/** @param transaction must hold the invoice's lock */
export function markVoid(transaction: Transaction, id: string, voidedAt: Instant): void {
  transaction.defer(sql`update invoices set voided_at = ${voidedAt} where id = ${id}`);
  releaseAdjustments(transaction, id);
  withdraw(transaction, id);
}
