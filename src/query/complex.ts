/** The complex query: a JSON tree such as `{"and": [{"=": {"meter": "cpu"}}, {"not": …}]}`. */
import type { Limits } from "../config/options.ts";
import { invalid, quote } from "../model/errors.ts";
import { isJsonObject, type JsonValue } from "../model/json.ts";
import { parseJson } from "../model/json-text.ts";
import { type FieldTable, type FoundField, findField } from "./fields.ts";
import {
  allOf,
  type Filter,
  type Literal,
  OPERATORS,
  type Operator,
  type Ordering,
} from "./filter.ts";
import { readTyped } from "./literals.ts";

type FilterLimits = Pick<Limits, "filter_values" | "filter_depth">;

const COMPARISONS = new Map<string, Operator>([
  ["=", "eq"],
  ["!=", "ne"],
  ["<", "lt"],
  ["<=", "le"],
  ["=<", "le"],
  [">", "gt"],
  [">=", "ge"],
  ["=>", "ge"],
  // The `aodh` client passes operators on as they were typed.
  ["==", "eq"],
  ...OPERATORS.map((operator) => [operator, operator] as const),
]);
const ALL_OPERATORS = [...COMPARISONS.keys(), "=~", "in", "and", "or", "not"];

/** @param filter JSON, or text that holds JSON, as the clients send it */
export function parseComplexFilter(
  filter: JsonValue | undefined,
  table: FieldTable,
  limits: FilterLimits,
): Filter {
  const tree = unwrap(filter, "filter");
  return tree === null ? allOf() : new TreeParser(table, limits).parse(tree, 1);
}

/** Reads `[{"volume": "desc"}, …]`. */
export function parseOrderBy(orderBy: JsonValue | undefined, table: FieldTable): Ordering[] {
  const items = unwrap(orderBy, "orderby") ?? [];
  if (!Array.isArray(items)) throw invalid(`orderby must be a list, not ${quote(items)}`);

  const orderings = new Map<string, Ordering>();
  for (const item of items) {
    const [spelling, direction] = onlyEntry(item, "An item of orderby");
    const { field, column } = findField(table, "complex", spelling);
    if (!column) throw invalid(`orderby cannot use ${quote(spelling)}`);
    const word = typeof direction === "string" ? direction.toLowerCase() : "";
    if (word !== "asc" && word !== "desc") {
      throw invalid(`The direction in orderby must be asc or desc, not ${quote(direction)}`);
    }
    if (orderings.has(field.name)) continue;
    orderings.set(field.name, { field: field.name, descending: word === "desc" });
  }
  return [...orderings.values()];
}

function unwrap(value: JsonValue | undefined, what: string): JsonValue {
  if (value === undefined || value === "") return null;
  return typeof value === "string" ? parseJson(value, what) : value;
}

function onlyEntry(node: JsonValue, what: string): [string, JsonValue] {
  const [entry, ...more] = isJsonObject(node) ? Object.entries(node) : [];
  if (entry && more.length === 0) return entry;
  throw invalid(`${what} must be an object with exactly one key`);
}

class TreeParser {
  readonly #table: FieldTable;
  readonly #limits: FilterLimits;
  #values = 0;

  constructor(table: FieldTable, limits: FilterLimits) {
    this.#table = table;
    this.#limits = limits;
  }

  parse(node: JsonValue, depth: number): Filter {
    const deepest = this.#limits.filter_depth;
    if (depth > deepest) {
      throw invalid(`filter is more than ${deepest} levels deep ([limits] filter_depth)`);
    }
    const [spelling, operand] = onlyEntry(node, "Each node of filter");
    const operator = spelling.toLowerCase();
    if (!ALL_OPERATORS.includes(operator)) {
      const known = ALL_OPERATORS.join(" ");
      throw invalid(`The operator ${quote(spelling)} is unknown; use one of ${known}`);
    }
    if (operator === "not") return { kind: "not", operand: this.parse(operand, depth + 1) };
    if (operator === "and" || operator === "or") {
      const operands = listOf(operand, operator).map((child) => this.parse(child, depth + 1));
      return { kind: operator, operands };
    }
    return this.#parseTest(operator, operand);
  }

  #parseTest(operator: string, operand: JsonValue): Filter {
    const [spelling, value] = onlyEntry(operand, `The operand of ${operator}`);
    const found = findField(this.#table, "complex", spelling);
    const { field } = found;
    const literalOf = (item: JsonValue) => this.#parseLiteral(item, found, spelling);

    const comparison = COMPARISONS.get(operator);
    if (comparison)
      return { kind: "compare", field, operator: comparison, literal: literalOf(value) };
    if (operator === "in")
      return { kind: "in", field, literals: listOf(value, "in").map(literalOf) };

    const pattern = found.column && found.column.type !== "string" ? undefined : literalOf(value);
    if (pattern?.type === "string") return { kind: "matches", field, pattern: pattern.value };
    throw invalid(`=~ needs a text field and a text, not ${spelling} and ${quote(value)}`);
  }

  #parseLiteral(value: JsonValue, { column }: FoundField, spelling: string): Literal {
    const most = this.#limits.filter_values;
    if (++this.#values > most) {
      throw invalid(`filter has more than ${most} values ([limits] filter_values)`);
    }
    if (typeof value === "object") {
      throw invalid(`${spelling} needs a string, a number or a boolean, not ${quote(value)}`);
    }
    if (column) return readTyped(String(value), column.type, spelling);
    if (typeof value === "string") return { type: "string", value };
    if (typeof value === "boolean") return { type: "boolean", value };
    const isInteger = typeof value === "bigint" || Number.isSafeInteger(value);
    return readTyped(String(value), isInteger ? "integer" : "float", spelling);
  }
}

function listOf(value: JsonValue, operator: string): JsonValue[] {
  if (Array.isArray(value) && value.length > 0) return value;
  throw invalid(`${operator} needs a list with at least one item, not ${quote(value)}`);
}
