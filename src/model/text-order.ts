const SURROGATE = /[\ud800-\udfff]/;

/** Compares by code point, as Python and our tables do. JavaScript's order differs above U+FFFF. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  const hasSurrogates = SURROGATE.test(a) || SURROGATE.test(b);
  if (hasSurrogates) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : 1;
}

export function sortedTexts(texts: readonly string[]): string[] {
  return texts.toSorted(SURROGATE.test(texts.join("")) ? compareText : undefined);
}
