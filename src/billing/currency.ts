/** How many decimal places a currency's amounts have. */

/**
 * These are the ISO 4217 currencies whose minor unit is not a hundredth. `Intl` is not asked,
 * because its answers follow everyday custom and change between versions of Node.
 */
const CURRENCIES_BY_PLACES: [places: number, codes: string][] = [
  [0, "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF"],
  [3, "BHD IQD JOD KWD LYD OMR TND"],
  [4, "CLF UYW"],
];

const PLACES = new Map(
  CURRENCIES_BY_PLACES.flatMap(([places, codes]) => codes.split(" ").map((code) => [code, places])),
);

export function placesOf(currency: string | null): number {
  return PLACES.get(currency ?? "") ?? 2;
}

export function isKnownCurrency(code: string): boolean {
  return PLACES.has(code) || Intl.supportedValuesOf("currency").includes(code);
}
