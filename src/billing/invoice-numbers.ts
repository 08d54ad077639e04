/**
 * Numbers invoices without gaps. A Postgres sequence would leave a gap when a transaction fails, so
 * each series has a counter row, which stays locked until the invoice is stored.
 */
import { sql } from "drizzle-orm";
import type { Transaction } from "../db/transaction.ts";
import { invalid, quote } from "../model/errors.ts";
import { formatInstant, type Instant } from "../model/instant.ts";

export const DEFAULT_NUMBER_FORMAT = "{number}";

/** `{number:4}` pads with zeros to four digits. */
const NUMBER = /\{number(?::0?(\d))?\}/g;
const MAX_FORMAT_LENGTH = 64;

export function parseNumberFormat(format: string): string {
  const rest = format.replace(NUMBER, "").replaceAll("{year}", "");
  const isValid = format.match(NUMBER)?.length === 1 && !/[{}\p{Cc}]/u.test(rest);
  if (isValid && format.length <= MAX_FORMAT_LENGTH) return format;
  throw invalid(
    `invoice_number must be up to ${MAX_FORMAT_LENGTH} characters with one {number} or {number:4}, and optionally {year}, not ${quote(format)}`,
  );
}

/** Each text around the number is a series of its own, so `{year}` restarts the count. */
export async function takeInvoiceNumber(
  transaction: Transaction,
  format: string,
  issuedAt: Instant,
): Promise<string> {
  const pattern = format.replaceAll("{year}", formatInstant(issuedAt).slice(0, 4));
  const [row] = await transaction.rows<{ last_number: number }>(sql`
    insert into invoice_series (series, last_number) values (${pattern.replace(NUMBER, "{number}")}, 1)
    on conflict (series) do update set last_number = invoice_series.last_number + 1
    returning last_number`);
  return pattern.replace(NUMBER, (_whole, digits: string | undefined) =>
    String(row?.last_number).padStart(Number(digits ?? 0), "0"),
  );
}
