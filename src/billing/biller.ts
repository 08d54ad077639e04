/** Creates invoices. */
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/options.ts";
import type { Database } from "../db/database.ts";
import { SQLSTATE } from "../db/errors.ts";
import { readExpiryCutoff } from "../metering/index.ts";
import { AppError, codeOf, invalid } from "../model/errors.ts";
import { EVERYTHING } from "../model/identity.ts";
import { type Clock, formatInstant, SECOND, type TimeRange } from "../model/instant.ts";
import { requireName } from "../model/sample.ts";
import type { ProjectNames } from "../openstack/keystone/project-names.ts";
import type { Party } from "./adapters/contract.ts";
import { claimAdjustments, requireCurrency } from "./adjustments.ts";
import { InvoiceDelivery } from "./delivery.ts";
import { basisOf } from "./explain/basis.ts";
import type { BillingConfig } from "./files/config.ts";
import { takeInvoiceNumber } from "./invoice-numbers.ts";
import { findOverlap, type Invoice, insertInvoice, markVoid, requireInvoice } from "./invoices.ts";
import type { UsageSource } from "./measure.ts";
import { digestOfUsage } from "./outdated.ts";
import { formatRange } from "./ranges.ts";
import type { Recorder } from "./records/recorder.ts";
import { addUp } from "./sums.ts";
import { rateUsage } from "./usage.ts";

export interface BillerContext {
  settings: Settings;
  database: Database;
  recorder: Recorder;
  projectNames: ProjectNames;
  clock: Clock;
  /** Returns the current configuration, which SIGHUP can replace. */
  config(): BillingConfig;
}

export interface BillOptions {
  /** If the usage has a warning, no invoice is stored. */
  isStrict?: boolean | undefined;
  /** A range whose samples have expired is billed from the usage records. */
  allowsExpired?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

export class Biller {
  readonly delivery: InvoiceDelivery;
  readonly #context: BillerContext;

  constructor(context: BillerContext) {
    this.#context = context;
    this.delivery = new InvoiceDelivery(context);
  }

  usageSource(signal: AbortSignal | undefined): UsageSource {
    const { database, recorder, clock } = this.#context;
    return { reader: database.reader(signal), recorder, clock, signal };
  }

  /** Stores an invoice and delivers it. The invoice stays stored even if the delivery fails. */
  async bill(projectId: string, range: TimeRange, options: BillOptions = {}): Promise<Invoice> {
    requireName(projectId, "project_id");
    await this.#rejectOverlap(projectId, range);
    return this.#issue(projectId, range, null, options);
  }

  /** Voids an invoice and stores its replacement in one transaction, and delivers the new one. */
  async revise(id: string, options: BillOptions = {}): Promise<Invoice> {
    const old = await requireInvoice(this.#context.database, EVERYTHING, id);
    return this.#issue(old.projectId, old.range, old.id, options);
  }

  /** Throws unless the range is over, and its samples have not expired. */
  async requireBillable({ start, end }: TimeRange, { allowsExpired }: BillOptions): Promise<void> {
    const { database, settings, clock, config } = this.#context;
    if (end > clock())
      throw invalid(`end must not be in the future, but it is ${formatInstant(end)}`);
    if (allowsExpired) return;

    const timeToLive = BigInt(settings.database.metering_time_to_live) * SECOND;
    const cutoffs = [
      await readExpiryCutoff(database),
      timeToLive > 0n ? clock() - timeToLive : undefined,
    ];
    // A gauge's sample from `max_gap` before the start still counts.
    const neededFrom = start - BigInt(config().rules.max_gap) * SECOND;
    const cutoff = cutoffs.find((time) => time !== undefined && neededFrom < time);
    if (cutoff === undefined) return;
    throw invalid(
      `Samples from before ${formatInstant(cutoff)} have expired ([database] metering_time_to_live), and the range starts at ${formatInstant(start)}. To bill it from the usage records, use --allow-expired, or allow_expired in the API`,
    );
  }

  async #issue(
    projectId: string,
    range: TimeRange,
    replaces: string | null,
    options: BillOptions,
  ): Promise<Invoice> {
    const { database, clock } = this.#context;
    const config = this.#context.config();
    await this.requireBillable(range, options);

    const id = randomUUID();
    const request = { projectId, range, invoiceId: id };
    const { ratedLines, measured, usage } = await rateUsage(
      this.usageSource(options.signal),
      config,
      request,
    );
    if (options.isStrict && usage.warnings.length > 0) {
      const warnings = usage.warnings.map(({ code, message }) => `${code}: ${message}`);
      throw invalid(`The invoice is held back because of its warnings. ${warnings.join(" ")}`);
    }
    const invoice = {
      ...usage,
      id,
      seller: config.plan.seller,
      customer: await this.#customerOf(projectId, config),
      rules: config.rules,
      createdAt: clock(),
      replaces,
      usageDigest: digestOfUsage(measured),
      bases: ratedLines.map((line) => basisOf(line, config.rules)),
    };

    try {
      await database.transaction(async (transaction) => {
        if (replaces) {
          const old = await requireInvoice(transaction, EVERYTHING, replaces, "lock");
          if (old.voidedAt !== null)
            throw new AppError("conflict", `Invoice ${replaces} is already void`);
          markVoid(transaction, replaces, invoice.createdAt);
        }
        const adjustments = await claimAdjustments(transaction, projectId, id);
        requireCurrency(adjustments, usage.sums.currency);
        insertInvoice(transaction, {
          ...invoice,
          sums: addUp(usage.lines, usage.sums, adjustments),
          number: await takeInvoiceNumber(transaction, config.plan.numberFormat, invoice.createdAt),
        });
        this.delivery.schedule(transaction, id);
      });
    } catch (error) {
      if (codeOf(error) === SQLSTATE.uniqueViolation) {
        const message =
          "The next invoice number is taken by an invoice of another invoice_number format; choose a different one";
        throw new AppError("conflict", message);
      }
      if (codeOf(error) !== SQLSTATE.exclusionViolation) throw error;
      await this.#rejectOverlap(projectId, range);
      throw new AppError("conflict", "The range overlapped an invoice that is now void; try again");
    }
    return this.delivery.deliver(id);
  }

  async #customerOf(projectId: string, { plan }: BillingConfig): Promise<Party> {
    const { name, address = [], taxId = null } = plan.customers.get(projectId) ?? {};
    const shownName = name ?? (await this.#context.projectNames.find(projectId)) ?? projectId;
    return { name: shownName, address, taxId };
  }

  async #rejectOverlap(projectId: string, range: TimeRange): Promise<void> {
    const other = await findOverlap(this.#context.database, projectId, range);
    if (!other) return;
    const message = `The range overlaps invoice ${other.id}, from ${formatRange(other.range)}`;
    throw new AppError("conflict", message);
  }
}
