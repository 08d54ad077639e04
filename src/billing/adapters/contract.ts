/** What an adapter is given, and what it must do. Published as `nephometer/billing`. */

/** One location, resource, item and price. Numbers are decimal text, so that they stay exact. */
export type Line = {
  /** The location and the resource are empty for a tier, a fee, a discount and an adjustment. */
  location: string;
  resource: string;
  resource_name: string | null;
  /** A flavor or a meter; otherwise `fee`, `discount` or `adjustment`. */
  item: string;
  /** The product's name, or the item's display name. */
  type: string;
  /** The tier or the dates that the price is for, such as `from 2026-01-16`. */
  detail?: string;
  /** What the rate is for, as the price file says it. */
  measure: string;
  /** The same in the form of a price plan, such as `hour`, `GB-month` or `1000 requests`. */
  unit: string;
  rate: string;
  amount: string;
  cost: string;
};

export type Item = [location: string, displayName: string, amount: string];

export interface Party {
  name: string;
  address: string[];
  taxId: string | null;
}

export interface AdjustmentLine {
  id: string;
  description: string;
  /** A credit is negative. */
  amount: string;
}

/** `net` is subtotal − discount + adjustments, and `total` is net + tax. */
export interface Sums {
  /** An ISO 4217 code. Artifice's files have none. */
  currency: string | null;
  subtotal: string;
  /** A percentage, such as `10%`. */
  discountRate: string | null;
  discount: string;
  adjustments: AdjustmentLine[];
  net: string;
  taxName: string | null;
  taxRate: string | null;
  tax: string;
  total: string;
}

export interface InvoiceDetails extends Sums {
  /** The invoices of release 0.1.0 have no number. */
  number: string | null;
  issuedAt: string;
  seller: Party | null;
  customer: Party;
  /** The invoice that this one revises, which is now void. */
  replaces: { id: string; number: string | null } | null;
}

/** A plan's `delivery`, or Artifice's `invoice:config`, as written in the file. */
export type AdapterConfig = Readonly<Record<string, unknown>>;

export interface InvoiceInfo {
  /**
   * The id is the same in every attempt, so look it up in the ERP before you create anything.
   * It is null when usage is rated without an invoice.
   */
  id: string | null;
  /** UTC, as `2026-01-01T00:00:00`. */
  start: string;
  end: string;
  /** The operator asked for it again, so earlier output may be replaced. */
  isRegenerated: boolean;
  /** It is given for a delivery, and not while rating. The costs of the lines add up to its `net`. */
  details?: InvoiceDetails;
}

/** A unit price; with a measure such as `gigabytes per hour`, if the rates file has no row to give one. */
export type Cost = number | string | { rate: number | string; measure?: string };

type Eventually<Value> = Value | Promise<Value>;

export interface InvoiceAdapter {
  /** Is called during rating, on a separate instance. If it returns nothing, the rates file applies. */
  cost?(location: string, displayName: string): Eventually<Cost | null | undefined>;
  /** Is called once for each location, before that location's lines. */
  add_section(location: string): Eventually<void>;
  add_line(item: Item, line: Line): Eventually<void>;
  /** Is called once, at the end. If it throws, the invoice is undelivered and is retried later. */
  commit(): Eventually<void>;
}

export type AdapterClass = new (
  tenant: string,
  config: AdapterConfig,
  invoice: InvoiceInfo,
) => InvoiceAdapter;

/** A base for adapters that want the whole invoice at once. */
export abstract class Invoice implements InvoiceAdapter {
  readonly tenant: string;
  readonly config: AdapterConfig;
  readonly invoice: InvoiceInfo;
  readonly #lines: Line[] = [];
  #isCommitted = false;

  constructor(tenant: string, config: AdapterConfig, invoice: InvoiceInfo) {
    this.tenant = tenant;
    this.config = config;
    this.invoice = invoice;
  }

  /** @param lines sorted by location, resource and item */
  protected abstract save(lines: Line[]): Eventually<void>;

  add_section(_location: string): void {
    this.#requireOpen();
  }

  add_line(_item: Item, line: Line): void {
    this.#requireOpen();
    this.#lines.push(line);
  }

  commit(): Eventually<void> {
    this.#requireOpen();
    this.#isCommitted = true;
    return this.save(this.#lines);
  }

  #requireOpen(): void {
    if (this.#isCommitted) throw new Error("The invoice is committed already");
  }
}
