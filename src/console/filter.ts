/** Parses and formats the text of a filter field: `resource_id=vm-1, metadata.cpu_number>2`. */

export interface Term {
  field: string;
  op: string;
  value: string;
  type?: string | null;
}

export const OPERATOR_SYMBOLS: Record<string, string> = {
  eq: "=",
  ne: "!=",
  lt: "<",
  le: "<=",
  gt: ">",
  ge: ">=",
};

/** A value in double quotes may contain commas. */
export function parseFilter(text: string): Term[] {
  const term =
    /[\s,]*([^\s=!<>,]+)\s*(!=|<=|>=|=|<|>)\s*("(?:[^"\\]|\\["\\])*"(?=\s*(?:,|$))|[^,]*)/y;
  const terms: Term[] = [];
  for (let rest = text; /[^\s,]/.test(rest); rest = text.slice(term.lastIndex)) {
    const [, field, symbol, rawValue = ""] = term.exec(text) ?? [];
    const op = Object.keys(OPERATOR_SYMBOLS).find((name) => OPERATOR_SYMBOLS[name] === symbol);
    if (!field || !op) {
      const unparsed = rest.replace(/^[\s,]+/, "");
      throw new Error(`Invalid filter at “${unparsed}”: expected a term such as resource_id=vm-1`);
    }
    const quoted = /^"(.*)"$/s.exec(rawValue)?.[1];
    terms.push({ field, op, value: quoted?.replace(/\\(["\\])/g, "$1") ?? rawValue.trim() });
  }
  return terms;
}

export function formatFilter(terms: readonly Term[]): string {
  const quoteIfNeeded = (value: string) =>
    /^[\s="]|\s$|,/.test(value) ? `"${value.replace(/["\\]/g, "\\$&")}"` : value;
  return terms
    .map(({ field, op, value }) => field + OPERATOR_SYMBOLS[op || "eq"] + quoteIfNeeded(value))
    .join(", ");
}

export function equalsFilter(field: string, value: string): string {
  return formatFilter([{ field, op: "eq", value }]);
}

export function appendTerms(search: URLSearchParams, terms: readonly Term[]): URLSearchParams {
  const hasTypes = terms.some(({ type }) => type);
  for (const { field, op, value, type } of terms) {
    search.append("q.field", field);
    search.append("q.op", op);
    search.append("q.value", value);
    if (hasTypes) search.append("q.type", type ?? "");
  }
  return search;
}
