/** Parses a simple query: the terms of the `q` parameter, combined with "and". */
import type { Limits } from "../config/options.ts";
import { invalid, quote } from "../model/errors.ts";
import { MINUTE } from "../model/instant.ts";
import { parseInteger } from "../model/text-values.ts";
import { type FieldTable, type ResolvedField, resolveField } from "./fields.ts";
import { allOf, type Filter, type Literal, OPERATORS, type Operator } from "./filter.ts";
import { parseTypedLiteral, VALUE_TYPES } from "./literals.ts";

export interface Term {
  field: string;
  value: string;
  /** If empty or absent, the operator is `eq`. */
  op?: string | null | undefined;
  /** If empty or absent, the type comes from the field or is inferred from the value. */
  type?: string | null | undefined;
}

export interface SimpleQuery {
  filter: Filter;
  /** The filter as it was before `search_offset` moved its bounds. */
  requestedFilter: Filter;
}

const SEARCH_OFFSET = "search_offset";
const MAX_OFFSET_MINUTES = 10n ** 9n;

export function parseSimpleQuery(
  terms: readonly Term[],
  table: FieldTable,
  limits: Pick<Limits, "filter_values">,
): SimpleQuery {
  if (terms.length > limits.filter_values) {
    throw invalid(`q has more than ${limits.filter_values} terms ([limits] filter_values)`);
  }
  const offsets = terms.filter((term) => term.field === SEARCH_OFFSET);
  const predicates = terms
    .filter((term) => term.field !== SEARCH_OFFSET)
    .map((term) => parseTerm(term, table));
  const requestedFilter = allOf(...predicates);
  return {
    requestedFilter,
    filter:
      offsets.length === 0 ? requestedFilter : widenTimeBounds(predicates, parseOffset(offsets)),
  };
}

function parseTerm(term: Term, table: FieldTable): Filter {
  const resolved = resolveField(table, "simple", term.field);
  const operator = parseOperator(term);
  const literal = parseValue(term, resolved);
  if (literal) return { kind: "compare", field: resolved.field, operator, literal };

  const absent: Filter = { kind: "absent", field: resolved.field };
  if (operator === "eq") return absent;
  if (operator === "ne") return { kind: "not", operand: absent };
  throw invalid(`${term.field} can be compared with None only by eq or ne, not ${operator}`);
}

function parseOperator({ op }: Term): Operator {
  const operator = OPERATORS.find((known) => known === (op || "eq"));
  if (operator) return operator;
  throw invalid(`q.op must be one of ${OPERATORS.join(", ")}, not ${quote(op)}`);
}

function parseValue({ field, value, type }: Term, resolved: ResolvedField): Literal | null {
  const declared = VALUE_TYPES.find((known) => known === type);
  if (type && !declared) {
    throw invalid(`q.type must be one of ${VALUE_TYPES.join(", ")}, not ${quote(type)}`);
  }
  if (resolved.family) {
    return declared
      ? parseTypedLiteral(value, declared, field)
      : resolved.family.parseUntyped(value);
  }
  if (resolved.column.nullable && value === "None") return null;
  return parseTypedLiteral(value, resolved.column.type, field);
}

function parseOffset([term, ...more]: Term[]): bigint {
  if (!term || more.length > 0) throw invalid(`${SEARCH_OFFSET} may be given only once`);
  if (parseOperator(term) !== "eq") throw invalid(`${SEARCH_OFFSET} takes only the operator eq`);
  const minutes = parseInteger(term.value);
  if (minutes === undefined || minutes > MAX_OFFSET_MINUTES || -minutes > MAX_OFFSET_MINUTES) {
    throw invalid(
      `${SEARCH_OFFSET} must be whole minutes, at most ${MAX_OFFSET_MINUTES}, not ${quote(term.value)}`,
    );
  }
  return minutes * MINUTE;
}

/** Moves each lower bound on a time back by the offset, and each upper bound forward. */
function widenTimeBounds(predicates: Filter[], offset: bigint): Filter {
  const shifts: Partial<Record<Operator, bigint>> = {
    gt: -offset,
    ge: -offset,
    lt: offset,
    le: offset,
  };
  const widened = predicates.map((predicate): Filter => {
    if (predicate.kind !== "compare" || predicate.literal.type !== "datetime") return predicate;
    const shift = shifts[predicate.operator];
    if (shift === undefined || predicate.field.key !== undefined) return predicate;
    return { ...predicate, literal: { type: "datetime", value: predicate.literal.value + shift } };
  });
  if (widened.some((predicate, index) => predicate !== predicates[index])) return allOf(...widened);
  throw invalid(`${SEARCH_OFFSET} requires a timestamp term with lt, le, gt or ge`);
}
