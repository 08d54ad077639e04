/** Parses a complex query, a JSON tree such as `{"and": [{"=": {"meter": "cpu"}}, …]}`. */
import type { Limits } from "../config/options.ts";
import { invalid, quote } from "../model/errors.ts";
import { isJsonObject, type JsonValue } from "../model/json.ts";
import { parseJson } from "../model/json-text.ts";
import { type FieldTable, type ResolvedField, resolveField } from "./fields.ts";
import {
  allOf,
  type Filter,
  type Literal,
  OPERATORS,
  type Operator,
  type Ordering,
} from "./filter.ts";
import { parseTypedLiteral } from "./literals.ts";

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

/** @param filter a JSON value, or a string of JSON, which is what the clients send */
export function parseComplexFilter(
  filter: JsonValue | undefined,
  table: FieldTable,
  limits: FilterLimits,
): Filter {
  const tree = parseIfText(filter, "filter");
  return tree === null ? allOf() : new TreeParser(table, limits).parse(tree, 1);
}

/** Parses an `orderby` such as `[{"volume": "desc"}, …]`. */
export function parseOrderBy(orderBy: JsonValue | undefined, table: FieldTable): Ordering[] {
  const items = parseIfText(orderBy, "orderby") ?? [];
  if (!Array.isArray(items)) throw invalid(`orderby must be a list, not ${quote(items)}`);

  const orderings = new Map<string, Ordering>();
  for (const item of items) {
    const [name, direction] = singleEntry(item, "An item of orderby");
    const { field, column } = resolveField(table, "complex", name);
    if (!column) throw invalid(`Invalid orderby field ${quote(name)}`);
    const word = typeof direction === "string" ? direction.toLowerCase() : "";
    if (word !== "asc" && word !== "desc") {
      throw invalid(`The direction in orderby must be asc or desc, not ${quote(direction)}`);
    }
    if (orderings.has(field.name)) continue;
    orderings.set(field.name, { field: field.name, descending: word === "desc" });
  }
  return [...orderings.values()];
}

function parseIfText(value: JsonValue | undefined, what: string): JsonValue {
  if (value === undefined || value === "") return null;
  return typeof value === "string" ? parseJson(value, what) : value;
}

function singleEntry(node: JsonValue, what: string): [string, JsonValue] {
  const [entry, ...more] = isJsonObject(node) ? Object.entries(node) : [];
  if (entry && more.length === 0) return entry;
  throw invalid(`${what} must be an object with exactly one key`);
}

class TreeParser {
  readonly #table: FieldTable;
  readonly #limits: FilterLimits;
  #valueCount = 0;

  constructor(table: FieldTable, limits: FilterLimits) {
    this.#table = table;
    this.#limits = limits;
  }

  parse(node: JsonValue, depth: number): Filter {
    const maxDepth = this.#limits.filter_depth;
    if (depth > maxDepth) {
      throw invalid(`filter is more than ${maxDepth} levels deep ([limits] filter_depth)`);
    }
    const [name, operand] = singleEntry(node, "Each node of filter");
    const operator = name.toLowerCase();
    if (!ALL_OPERATORS.includes(operator)) {
      const known = ALL_OPERATORS.join(" ");
      throw invalid(`Unknown operator ${quote(name)}; use one of ${known}`);
    }
    if (operator === "not") return { kind: "not", operand: this.parse(operand, depth + 1) };
    if (operator === "and" || operator === "or") {
      const operands = requireNonEmptyList(operand, operator).map((child) =>
        this.parse(child, depth + 1),
      );
      return { kind: operator, operands };
    }
    return this.#parsePredicate(operator, operand);
  }

  #parsePredicate(operator: string, operand: JsonValue): Filter {
    const [name, value] = singleEntry(operand, `The operand of ${operator}`);
    const resolved = resolveField(this.#table, "complex", name);
    const { field } = resolved;
    const literalOf = (item: JsonValue) => this.#parseLiteral(item, resolved, name);

    const comparison = COMPARISONS.get(operator);
    if (comparison)
      return { kind: "compare", field, operator: comparison, literal: literalOf(value) };
    if (operator === "in")
      return { kind: "in", field, literals: requireNonEmptyList(value, "in").map(literalOf) };

    const pattern =
      resolved.column && resolved.column.type !== "string" ? undefined : literalOf(value);
    if (pattern?.type === "string") return { kind: "matches", field, pattern: pattern.value };
    throw invalid(
      `=~ requires a string field and a string pattern, not ${name} and ${quote(value)}`,
    );
  }

  #parseLiteral(value: JsonValue, { column }: ResolvedField, name: string): Literal {
    const maxValues = this.#limits.filter_values;
    if (++this.#valueCount > maxValues) {
      throw invalid(`filter has more than ${maxValues} values ([limits] filter_values)`);
    }
    if (typeof value === "object") {
      throw invalid(`${name} requires a string, a number or a boolean, not ${quote(value)}`);
    }
    if (column) return parseTypedLiteral(String(value), column.type, name);
    if (typeof value === "string") return { type: "string", value };
    if (typeof value === "boolean") return { type: "boolean", value };
    const isInteger = typeof value === "bigint" || Number.isSafeInteger(value);
    return parseTypedLiteral(String(value), isInteger ? "integer" : "float", name);
  }
}

function requireNonEmptyList(value: JsonValue, operator: string): JsonValue[] {
  if (Array.isArray(value) && value.length > 0) return value;
  throw invalid(`${operator} requires a list with at least one item, not ${quote(value)}`);
}
