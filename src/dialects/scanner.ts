import { type AppError, invalid, quote } from "../model/errors.ts";

const MAX_DEPTH = 100;
const QUOTED = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"/sy;
const ESCAPES: Record<string, string> = {
  n: "\n",
  t: "\t",
  r: "\r",
  "\\": "\\",
  "'": "'",
  '"': '"',
};

/** The tokenizer that the expression and path parsers share. It skips whitespace between tokens. */
export class Scanner {
  readonly #text: string;
  #position = 0;
  #depth = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** Consumes a match if one comes next. The pattern must have the `y` flag. */
  match(pattern: RegExp): RegExpExecArray | null {
    this.#skipSpace();
    pattern.lastIndex = this.#position;
    const found = pattern.exec(this.#text);
    if (found) this.#position += found[0].length;
    return found;
  }

  /** Consumes the first of these symbols or words that comes next. */
  take<Token extends string>(...tokens: readonly Token[]): Token | undefined {
    const token = tokens.find((candidate) => this.peek(candidate));
    this.#position += token?.length ?? 0;
    return token;
  }

  peek(token: string): boolean {
    this.#skipSpace();
    const isPrefixOfWord =
      /\w$/.test(token) && /\w/.test(this.#text.charAt(this.#position + token.length));
    return this.#text.startsWith(token, this.#position) && !isPrefixOfWord;
  }

  expect(token: string): void {
    if (!this.take(token)) throw this.unexpected(quote(token));
  }

  expectEnd(): void {
    this.#skipSpace();
    if (this.#position < this.#text.length) throw this.unexpected("an operator or the end");
  }

  /** Consumes a single- or double-quoted string if one comes next, and returns it unescaped. */
  takeString(): string | undefined {
    const found = this.match(QUOTED);
    if (!found) return undefined;
    return (found[1] ?? found[2] ?? "").replace(
      /\\(.)/gs,
      (whole, letter) => ESCAPES[letter] ?? whole,
    );
  }

  /** Runs a recursive parse step under a depth limit, so that input cannot overflow the stack. */
  nested<Result>(parse: () => Result): Result {
    if (++this.#depth > MAX_DEPTH) throw invalid(`${quote(this.#text)} is nested too deeply`);
    const result = parse();
    this.#depth--;
    return result;
  }

  unexpected(expected: string): AppError {
    this.#skipSpace();
    const rest = this.#text.slice(this.#position);
    return invalid(
      `in ${quote(this.#text)}, expected ${expected} at ${rest ? quote(rest) : "the end"}`,
    );
  }

  #skipSpace(): void {
    while (/\s/.test(this.#text.charAt(this.#position))) this.#position++;
  }
}
