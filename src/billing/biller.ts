/** Creates invoices and delivers them to the adapter. */
import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import type { Settings } from "../config/options.ts";
import type { Database } from "../db/database.ts";
import { SQLSTATE } from "../db/errors.ts";
import { type DeliveryHandler, enqueue, withdraw } from "../db/outbox/messages.ts";
import { AppError, codeOf, invalid, messageOf } from "../model/errors.ts";
import { EVERYTHING } from "../model/identity.ts";
import {
  type Clock,
  formatInstant,
  type Instant,
  SECOND,
  type TimeRange,
} from "../model/instant.ts";
import { requireName } from "../model/sample.ts";
import { deliverToAdapter } from "./adapters/deliver.ts";
import type { BillingConfig } from "./files/config.ts";
import {
  findOverlap,
  type Invoice,
  insertInvoice,
  recordDelivery,
  requireInvoice,
  stateOf,
} from "./invoices.ts";
import { formatRange } from "./ranges.ts";
import { rateUsage } from "./usage.ts";

export interface BillerContext {
  settings: Settings;
  database: Database;
  clock: Clock;
  /** Returns the current configuration, which SIGHUP can replace. */
  config(): BillingConfig;
}

/** The process that bills delivers at once. The outbox retries if that fails or is interrupted. */
const OUTBOX_DELAY_SECONDS = 5;

/** An attempt that timed out may still succeed, so the retry waits this many times its duration. */
const RETRY_DELAY_FACTOR = 20n;

export class Biller {
  readonly #context: BillerContext;
  /** A delivery holds a connection for as long as the ERP takes, so deliveries run in turn. */
  readonly #oneAtATime = pLimit(1);

  constructor(context: BillerContext) {
    this.#context = context;
  }

  /** The kind names the configuration file, so only a housekeeper with that file delivers it. */
  get messageKind(): string {
    return `invoice ${this.#context.config().file}`;
  }

  /** Stores an invoice and delivers it. The invoice stays stored even if the delivery fails. */
  async bill(projectId: string, range: TimeRange, signal?: AbortSignal): Promise<Invoice> {
    const { database, settings, clock } = this.#context;
    const config = this.#context.config();
    requireName(projectId, "project_id");
    if (range.end > clock())
      throw invalid(`end must not be in the future, but it is ${formatInstant(range.end)}`);
    await this.#rejectOverlap(projectId, range);
    const lifetime = BigInt(settings.database.metering_time_to_live) * SECOND;
    if (lifetime > 0n) rejectExpired(range, config, clock() - lifetime);

    const id = randomUUID();
    const { expiredBefore, ...usage } = await rateUsage(database.reader(signal), config, {
      projectId,
      range,
      invoiceId: id,
    });
    rejectExpired(range, config, expiredBefore);
    const invoice = {
      ...usage,
      id,
      rules: config.rules,
      createdAt: clock(),
      deliveredAt: null,
      voidedAt: null,
      busyUntil: null,
      deliveryError: null,
    };
    try {
      await database.transaction(async (transaction) => {
        insertInvoice(transaction, invoice);
        const message = {
          id,
          kind: this.messageKind,
          target: "invoices",
          queue: `invoice ${id}`,
          address: "",
          payload: id,
        };
        enqueue(transaction, [message], OUTBOX_DELAY_SECONDS);
      });
    } catch (error) {
      if (codeOf(error) !== SQLSTATE.exclusionViolation) throw error;
      await this.#rejectOverlap(projectId, range);
      throw new AppError(
        "conflict",
        "The range overlapped another invoice, which is void by now; try again",
      );
    }
    return this.deliver(id);
  }

  /** Delivers a stored invoice, unless it is already delivered or void. */
  async deliver(id: string): Promise<Invoice> {
    return (await this.#attemptDelivery(id, false)).invoice;
  }

  /** Sends the stored lines again, and may overwrite a file. */
  async regenerate(id: string): Promise<Invoice> {
    const { invoice } = await this.#attemptDelivery(id, true);
    if (stateOf(invoice) === "void")
      throw new AppError("conflict", `The invoice ${id} is void; bill its range again`);
    return invoice;
  }

  deliveryHandler(): DeliveryHandler {
    return {
      deliver: async ({ payload }, signal) => {
        const { failure } = await this.#attemptDelivery(payload, false, signal);
        if (failure) throw failure;
      },
    };
  }

  #attemptDelivery(
    id: string,
    isRegenerated: boolean,
    signal?: AbortSignal,
  ): Promise<{ invoice: Invoice; failure?: unknown }> {
    const { database, clock } = this.#context;
    const config = this.#context.config();
    const attempt = () =>
      database.transaction(async (transaction) => {
        signal?.throwIfAborted();
        // Without the lock, two processes could both find the invoice missing in the ERP.
        const stored = await requireInvoice(transaction, EVERYTHING, id, "lock");
        const state = stateOf(stored);
        if (state === "void" || (state === "delivered" && !isRegenerated))
          return { invoice: stored };

        if (signal && stored.busyUntil !== null && clock() < stored.busyUntil) {
          return {
            invoice: stored,
            failure: new Error("The previous attempt may still be running in the ERP"),
          };
        }

        const began = clock();
        const failure = await deliverToAdapter(config, stored, isRegenerated, signal).then(
          () => undefined,
          (error) => error ?? new Error("The adapter failed"),
        );
        const invoice = failure
          ? { ...stored, deliveryError: messageOf(failure).replaceAll("\0", "").slice(0, 1000) }
          : { ...stored, deliveredAt: clock(), deliveryError: null };
        recordDelivery(transaction, {
          ...invoice,
          busyUntil: clock() + RETRY_DELAY_FACTOR * (clock() - began),
        });
        if (!failure) withdraw(transaction, id);
        return { invoice, failure };
      });
    return this.#oneAtATime(attempt);
  }

  async #rejectOverlap(projectId: string, range: TimeRange): Promise<void> {
    const other = await findOverlap(this.#context.database, projectId, range);
    if (other)
      throw new AppError(
        "conflict",
        `The range overlaps the invoice ${other.id}, from ${formatRange(other.range)}`,
      );
  }
}

/** A bill also needs the samples from `max_gap` before its start, since gauges hold that long. */
function rejectExpired(
  { start }: TimeRange,
  { rules }: BillingConfig,
  cutoff: Instant | undefined,
): void {
  if (cutoff === undefined || start - BigInt(rules.max_gap) * SECOND >= cutoff) return;
  throw invalid(
    `Samples from before ${formatInstant(cutoff)} have expired, and would be needed for a bill from ${formatInstant(start)} ([database] metering_time_to_live)`,
  );
}
