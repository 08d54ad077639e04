/** Exact arithmetic on decimals and ratios. No amount or cost ever passes through a double. */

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

/** Returns the shortest decimal that reads back as this non-negative double. */
export function decimalOf(volume: number): Decimal {
  if (Number.isSafeInteger(volume)) return { digits: BigInt(volume), exponent: 0 };
  const decimal = parseExact(String(volume));
  if (!decimal) throw new RangeError(`${volume} cannot be rated`);
  return decimal;
}

const SMALL_POWERS_OF_TEN = Array.from({ length: 40 }, (_, power) => 10n ** BigInt(power));

function powerOfTen(power: number): bigint {
  return SMALL_POWERS_OF_TEN[power] ?? 10n ** BigInt(power);
}

export function addDecimals(a: Decimal, b: Decimal): Decimal {
  if (a.exponent > b.exponent) return addDecimals(b, a);
  return {
    digits: a.digits + b.digits * powerOfTen(b.exponent - a.exponent),
    exponent: a.exponent,
  };
}

/** @param factor a whole number */
export function scaleDecimal({ digits, exponent }: Decimal, factor: number): Decimal {
  return { digits: digits * BigInt(factor), exponent };
}

/** A ratio is reduced only when it is added to another, because reducing is most of the cost. */
export class Ratio {
  static readonly ZERO = new Ratio(0n);
  static readonly ONE = new Ratio(1n);

  readonly numerator: bigint;
  /** The denominator is always positive. */
  readonly denominator: bigint;

  constructor(numerator: bigint, denominator = 1n) {
    this.numerator = numerator;
    this.denominator = denominator;
  }

  static of({ digits, exponent }: Decimal): Ratio {
    if (exponent < 0) return new Ratio(digits, powerOfTen(-exponent));
    return new Ratio(exponent === 0 ? digits : digits * powerOfTen(exponent));
  }

  static sum(ratios: readonly Ratio[]): Ratio {
    return ratios.reduce((sum, ratio) => sum.plus(ratio), Ratio.ZERO);
  }

  get isZero(): boolean {
    return this.numerator === 0n;
  }

  reduced(): Ratio {
    let [divisor, rest] = [this.denominator, abs(this.numerator)];
    while (rest > 0n) [divisor, rest] = [rest, divisor % rest];
    return new Ratio(this.numerator / divisor, this.denominator / divisor);
  }

  plus(other: Ratio): Ratio {
    if (this.isZero) return other;
    if (this.denominator === other.denominator) {
      return new Ratio(this.numerator + other.numerator, this.denominator);
    }
    return new Ratio(
      this.numerator * other.denominator + other.numerator * this.denominator,
      this.denominator * other.denominator,
    ).reduced();
  }

  minus(other: Ratio): Ratio {
    return this.plus(new Ratio(-other.numerator, other.denominator));
  }

  times(other: Ratio): Ratio {
    if (other === Ratio.ONE) return this;
    return new Ratio(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  /** @param other must be above zero */
  dividedBy(other: Ratio): Ratio {
    return new Ratio(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  isLessThan(other: Ratio): boolean {
    return this.numerator * other.denominator < other.numerator * this.denominator;
  }

  /** Rounds half away from zero, so that a credit mirrors the charge of the same size. */
  rounded(places: number): Ratio {
    const scale = powerOfTen(places);
    const size = (2n * abs(this.numerator) * scale + this.denominator) / (2n * this.denominator);
    return new Ratio(this.numerator < 0n ? -size : size, scale);
  }

  toFixed(places: number): string {
    const { numerator } = this.rounded(places);
    const digits = String(abs(numerator)).padStart(places + 1, "0");
    const text = places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
    return numerator < 0n ? `-${text}` : text;
  }
}

function abs(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Reads decimal text that this program has printed, such as a cost. It may be negative. */
export function ratioOf(text: string): Ratio {
  const [whole = "", fraction = ""] = text.split(".");
  return new Ratio(BigInt(whole + fraction), powerOfTen(fraction.length));
}

export function formatAmount(amount: Ratio): string {
  return amount.toFixed(6).replace(/\.?0+$/, "");
}

/** Prints a decimal with as many places as it was written with, and without an exponent. */
export function formatDecimal(decimal: Decimal): string {
  return Ratio.of(decimal).toFixed(Math.max(0, -decimal.exponent));
}

/** Adds and subtracts printed sums of money. The result has as many places as they have. */
export function sumOfPrinted(added: readonly string[], subtracted: readonly string[] = []): string {
  const placesOf = (text: string) => text.split(".")[1]?.length ?? 0;
  const places = [...added, ...subtracted].reduce((max, text) => Math.max(max, placesOf(text)), 0);
  return Ratio.sum(added.map(ratioOf))
    .minus(Ratio.sum(subtracted.map(ratioOf)))
    .toFixed(places);
}
