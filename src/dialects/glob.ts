/** Matches whole names against shell patterns: `*` (dots too), `?`, `[ab]`, `[a-c]` and `[!ab]`. */

export type NameTest = (name: string) => boolean;

/** A token is either `*` or a test for one character. */
type Token = NameTest | "*";

const TOKEN = /\[(!?)(\][^\]]*|[^\]]+)\]|./gsu;

export function compileGlob(pattern: string): NameTest {
  if (pattern === "*") return () => true;
  if (!/[*?[]/.test(pattern)) return (name) => name === pattern;
  const prefix = /^([\w.:-]+)\*$/.exec(pattern)?.[1];
  if (prefix) return (name) => name.startsWith(prefix);
  // No set can start after the last `]`. Tokenize that part separately, or each `[` in it would
  // scan to the end of the pattern, which takes quadratic time.
  const end = pattern.lastIndexOf("]") + 1;
  const found = [...pattern.slice(0, end).matchAll(TOKEN), ...pattern.slice(end).matchAll(/./gsu)];
  const tokens = found.map(([whole, negation, set]): Token => {
    if (set !== undefined) return compileSet(set, negation === "!");
    if (whole === "*") return whole;
    return (character) => whole === "?" || character === whole;
  });
  return (name) => matches(tokens, [...name]);
}

/**
 * A name passes if it matches no `!pattern` and at least one other pattern. A list with only
 * `!patterns` passes every name that it does not exclude.
 */
export function compileGlobs(patterns: readonly string[]): NameTest {
  const included = patterns.filter((pattern) => !pattern.startsWith("!")).map(compileGlob);
  const excluded = patterns
    .filter((pattern) => pattern.startsWith("!"))
    .map((pattern) => compileGlob(pattern.slice(1)));
  return (name) =>
    !excluded.some((test) => test(name)) &&
    (included.length === 0 || included.some((test) => test(name)));
}

function compileSet(set: string, isNegated: boolean): NameTest {
  const ranges = [...set.matchAll(/(.)(?:-(.))?/gsu)];
  return (character) =>
    ranges.some(([, low = "", high = low]) => character >= low && character <= high) !== isNegated;
}

/** Backtracks only to the most recent `*`, so no pattern can take exponential time. */
function matches(tokens: readonly Token[], characters: readonly string[]): boolean {
  let tokenIndex = 0;
  let position = 0;
  let retry: { tokenIndex: number; position: number } | undefined;
  while (position < characters.length) {
    const test = tokens[tokenIndex];
    if (test === "*") {
      retry = { tokenIndex: ++tokenIndex, position };
    } else if (test?.(characters[position] ?? "")) {
      tokenIndex++;
      position++;
    } else if (retry) {
      tokenIndex = retry.tokenIndex;
      position = ++retry.position;
    } else {
      return false;
    }
  }
  return tokens.slice(tokenIndex).every((rest) => rest === "*");
}
