/**
 * Parses the `dimensions` parameter, which compares metadata values with strings:
 *
 *     (("k1"="v1") & ("k2"="v2")) | ("k1"="v3")
 */
import type { Limits } from "../config/options.ts";
import { invalid, quote } from "../model/errors.ts";
import type { Filter } from "./filter.ts";

const TOKEN = /"(?:[^"\\]|\\.)*"|!=|\S/gs;

/** `&` binds more tightly than `|`. */
export function parseDimensions(
  text: string,
  limits: Pick<Limits, "filter_values" | "filter_depth">,
): Filter {
  const tokens = text.match(TOKEN) ?? [];
  let position = 0;
  let valueCount = 0;

  function unexpected(expected: string) {
    const found = tokens[position];
    const hint = found === undefined ? "; in a URL, & is written %26" : "";
    return invalid(
      `dimensions is invalid: expected ${expected} at ${found === undefined ? "the end" : quote(found)}${hint}`,
    );
  }

  function accept(token: string): boolean {
    const isNext = tokens[position] === token;
    if (isNext) position++;
    return isNext;
  }

  function parseQuoted(): string {
    const token = tokens[position] ?? "";
    if (token.length < 2 || !token.startsWith('"')) throw unexpected("text in double quotes");
    position++;
    return token.slice(1, -1).replace(/\\(.)/gs, "$1");
  }

  function parseJoined(kind: "and" | "or", parseOperand: () => Filter): Filter {
    const first = parseOperand();
    const operands = [first];
    while (accept(kind === "and" ? "&" : "|")) operands.push(parseOperand());
    return operands.length === 1 ? first : { kind, operands };
  }

  function parseCondition(depth: number): Filter {
    if (depth > limits.filter_depth)
      throw invalid(
        `dimensions is more than ${limits.filter_depth} levels deep ([limits] filter_depth)`,
      );
    return parseJoined("or", () => parseJoined("and", () => parseTerm(depth)));
  }

  function parseTerm(depth: number): Filter {
    if (accept("(")) {
      const inner = parseCondition(depth + 1);
      if (!accept(")")) throw unexpected('")"');
      return inner;
    }
    if (++valueCount > limits.filter_values)
      throw invalid(
        `dimensions has more than ${limits.filter_values} values ([limits] filter_values)`,
      );
    const field = { name: "metadata", key: parseQuoted() };
    const isUnequal = accept("!=");
    if (!isUnequal && !accept("=")) throw unexpected("= or !=");
    return {
      kind: "compare",
      field,
      operator: isUnequal ? "ne" : "eq",
      literal: { type: "string", value: parseQuoted() },
    };
  }

  const filter = parseCondition(0);
  if (position < tokens.length) throw unexpected("& or |");
  return filter;
}
