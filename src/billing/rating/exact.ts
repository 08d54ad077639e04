/** Exact arithmetic. Sums of decimals are fast; they become ratios only to be divided and printed. */

/** `digits` × 10^`exponent` */
export interface Decimal {
  digits: bigint;
  exponent: number;
}

const DECIMAL = /^\+?(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** Parses a non-negative decimal, with or without an exponent. */
export function parseExact(text: string): Decimal | undefined {
  const [, whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}

/** The shortest decimal that gives this double. */
export function decimalOf(volume: number): Decimal {
  if (Number.isSafeInteger(volume)) return { digits: BigInt(volume), exponent: 0 };
  const decimal = parseExact(String(volume));
  if (!decimal) throw new RangeError(`${volume} cannot be rated`);
  return decimal;
}

export class DecimalSum {
  /** Each exponent has its own sum, so that adding never has to rescale. */
  readonly #digits = new Map<number, bigint>();

  add({ digits, exponent }: Decimal, times: bigint): void {
    this.#digits.set(exponent, (this.#digits.get(exponent) ?? 0n) + digits * times);
  }

  total(): Ratio {
    const parts = [...this.#digits].map(([exponent, digits]) => Ratio.of({ digits, exponent }));
    return parts.reduce((sum, part) => sum.plus(part), Ratio.ZERO);
  }
}

export class Ratio {
  static readonly ZERO = new Ratio(0n);
  static readonly ONE = new Ratio(1n);

  /** A ratio is kept in lowest terms, with a positive denominator. */
  readonly numerator: bigint;
  readonly denominator: bigint;

  constructor(numerator: bigint, denominator = 1n) {
    let [divisor, rest] = [denominator, numerator < 0n ? -numerator : numerator];
    while (rest > 0n) [divisor, rest] = [rest, divisor % rest];
    this.numerator = numerator / divisor;
    this.denominator = denominator / divisor;
  }

  static of({ digits, exponent }: Decimal): Ratio {
    const scale = 10n ** BigInt(Math.abs(exponent));
    return exponent < 0 ? new Ratio(digits, scale) : new Ratio(digits * scale);
  }

  get isZero(): boolean {
    return this.numerator === 0n;
  }

  plus(other: Ratio): Ratio {
    return new Ratio(
      this.numerator * other.denominator + other.numerator * this.denominator,
      this.denominator * other.denominator,
    );
  }

  times(other: Ratio): Ratio {
    return new Ratio(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  /** @param other above zero */
  dividedBy(other: Ratio): Ratio {
    return new Ratio(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  isLessThan(other: Ratio): boolean {
    return this.numerator * other.denominator < other.numerator * this.denominator;
  }

  /** Rounded half up, for a value of zero or more. */
  toFixed(places: number): string {
    const scaled =
      (2n * this.numerator * 10n ** BigInt(places) + this.denominator) / (2n * this.denominator);
    const digits = String(scaled).padStart(places + 1, "0");
    return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
  }
}

export function formatAmount(amount: Ratio): string {
  return amount.toFixed(6).replace(/\.?0+$/, "");
}

export function formatCost(cost: Ratio): string {
  return cost.toFixed(2);
}

/** Prints a decimal with as many places as it was written with, and without an exponent. */
export function formatDecimal(decimal: Decimal): string {
  return Ratio.of(decimal).toFixed(Math.max(0, -decimal.exponent));
}

/** Adds up printed costs. */
export function sumOfCosts(costs: readonly string[]): string {
  const cents = costs.reduce((sum, cost) => sum + BigInt(cost.replace(".", "")), 0n);
  return formatCost(new Ratio(cents, 100n));
}
