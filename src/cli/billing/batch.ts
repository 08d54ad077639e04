/** Runs a billing command for many tenants or invoices. */
import type { Invoice } from "../../billing/invoices.ts";
import { messageOf } from "../../model/errors.ts";
import type { Invocation } from "../invocation.ts";
import { failIfInterrupted, pluralize } from "../progress.ts";
import { stripControlCharacters } from "../table.ts";

export interface Batch<Item, Result> {
  noun: "tenant" | "invoice";
  items: readonly Item[];
  idOf(item: Item): string;
  /** Returns undefined if there is nothing to show for the item. */
  process(item: Item): Promise<Result | undefined>;
  /** Returns an error message if a result, although printed, also counts as a failure. */
  failureOf?(result: Result): string | undefined;
  print(results: Result[]): void;
}

/** A failure does not stop the loop: the results are printed, and then one error lists the failures. */
export async function runBatch<Item, Result>(
  invocation: Invocation,
  batch: Batch<Item, Result>,
): Promise<void> {
  const { noun, items } = batch;
  const results: Result[] = [];
  const failures: string[] = [];
  for (const [index, item] of items.entries()) {
    if (invocation.stopSignal.aborted) break;
    const id = batch.idOf(item);
    invocation.log.info({ [noun]: id }, `Processing ${noun} ${index + 1} of ${items.length}`);
    try {
      const result = await batch.process(item);
      if (result === undefined) continue;
      results.push(result);
      const failure = batch.failureOf?.(result);
      if (failure) failures.push(`${id}: ${failure}`);
    } catch (error) {
      failures.push(`${id}: ${messageOf(error)}`);
    }
  }
  batch.print(results);
  failIfInterrupted(invocation);
  if (failures.length === 0) return;
  const headline = `${failures.length} of ${pluralize(items.length, noun)} failed:`;
  throw new Error([headline, ...failures.map(stripControlCharacters)].join("\n  "));
}

export function deliveryFailureOf({ id, deliveryError }: Invoice): string | undefined {
  if (deliveryError === null) return undefined;
  return `Invoice ${id} is stored, but its delivery failed: ${deliveryError}`;
}

export function failIfUndelivered(invoice: Invoice): void {
  const failure = deliveryFailureOf(invoice);
  if (failure) throw new Error(stripControlCharacters(failure));
}
