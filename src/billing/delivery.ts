/** Delivers stored invoices to the adapter: at once, and again through the outbox if that fails. */
import pLimit from "p-limit";
import type { Database } from "../db/database.ts";
import { type DeliveryHandler, enqueue, withdraw } from "../db/outbox/messages.ts";
import type { Transaction } from "../db/transaction.ts";
import { AppError, messageOf } from "../model/errors.ts";
import { EVERYTHING } from "../model/identity.ts";
import type { Clock } from "../model/instant.ts";
import { deliverToAdapter } from "./adapters/deliver.ts";
import type { BillingConfig } from "./files/config.ts";
import {
  findVoidedIds,
  type Invoice,
  recordDelivery,
  requireInvoice,
  stateOf,
} from "./invoices.ts";

export interface DeliveryContext {
  database: Database;
  clock: Clock;
  config(): BillingConfig;
}

/** The process that bills delivers at once. The outbox retries if that fails or is interrupted. */
const OUTBOX_DELAY_SECONDS = 5;

/** An attempt that timed out may still succeed, so the retry waits this many times its duration. */
const RETRY_DELAY_FACTOR = 20n;

export class InvoiceDelivery {
  readonly #context: DeliveryContext;
  /** A delivery holds a connection for as long as the ERP takes, so deliveries run in turn. */
  readonly #oneAtATime = pLimit(1);

  constructor(context: DeliveryContext) {
    this.#context = context;
  }

  /** The kind names the configuration file, so only a housekeeper with that file delivers it. */
  get messageKind(): string {
    return `invoice ${this.#context.config().file}`;
  }

  schedule(transaction: Transaction, id: string): void {
    const kind = this.messageKind;
    const message = {
      id,
      kind,
      target: "invoices",
      queue: `invoice ${id}`,
      address: "",
      payload: id,
    };
    enqueue(transaction, [message], OUTBOX_DELAY_SECONDS);
  }

  /** Delivers a stored invoice, unless it is already delivered or void. */
  async deliver(id: string): Promise<Invoice> {
    return (await this.#attempt(id, false)).invoice;
  }

  /** Sends the stored invoice again, and may overwrite a file. */
  async regenerate(id: string): Promise<Invoice> {
    const { invoice } = await this.#attempt(id, true);
    if (stateOf(invoice) !== "void") return invoice;
    throw new AppError("conflict", `Invoice ${id} is void; bill its range again`);
  }

  handler(): DeliveryHandler {
    return {
      deliver: async ({ payload }, signal) => {
        const { failure } = await this.#attempt(payload, false, signal);
        if (failure) throw failure;
      },
    };
  }

  /** @param outboxSignal is given only when the outbox retries */
  #attempt(
    id: string,
    isRegenerated: boolean,
    outboxSignal?: AbortSignal,
  ): Promise<{ invoice: Invoice; failure?: unknown }> {
    const { database, clock } = this.#context;
    const config = this.#context.config();
    const attempt = async (transaction: Transaction) => {
      outboxSignal?.throwIfAborted();
      // Without the lock, two processes could both find the invoice missing in the ERP.
      const stored = await requireInvoice(transaction, EVERYTHING, id, "lock");
      const state = stateOf(stored);
      if (state === "void" || (state === "delivered" && !isRegenerated)) return { invoice: stored };
      if (outboxSignal && stored.busyUntil !== null && clock() < stored.busyUntil) {
        const failure = new Error("The previous attempt may still be running in the ERP");
        return { invoice: stored, failure };
      }

      const given = { isRegenerated, voidedIds: await findVoidedIds(transaction, stored) };
      const began = clock();
      const failure = await deliverToAdapter(config, stored, given, outboxSignal).then(
        () => undefined,
        (error) => error ?? new Error("The adapter failed"),
      );
      const invoice = failure
        ? { ...stored, deliveryError: messageOf(failure).replaceAll("\0", "").slice(0, 1000) }
        : { ...stored, deliveredAt: clock(), deliveryError: null };
      const busyUntil = clock() + RETRY_DELAY_FACTOR * (clock() - began);
      recordDelivery(transaction, { ...invoice, busyUntil });
      if (!failure) withdraw(transaction, stored.id);
      return { invoice, failure };
    };
    return this.#oneAtATime(() => database.transaction(attempt));
  }
}
