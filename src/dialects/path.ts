/**
 * Parses the JSONPath dialect of Ceilometer's definition files, which is that of Python's
 * jsonpath-rw and its extensions. No JavaScript library supports that dialect. A path compiles to a
 * chain of the steps in `path/steps.ts`. docs/reference/definitions.md describes the syntax.
 *
 *     parsePath("payload.metrics[?name=cpu].value * 100")(notification)   // [{ value: 7, … }]
 */
import { invalid } from "../model/errors.ts";
import type { JsonValue } from "../model/json.ts";
import { arithmetic, type Operator } from "./path/arithmetic.ts";
import { parseValueTest } from "./path/item-filter.ts";
import type { Match, Step } from "./path/steps.ts";
import * as steps from "./path/steps.ts";
import { compileSubstitution, splitSegment } from "./python-regex.ts";
import { Scanner } from "./scanner.ts";

export type { Match };

/** A path returns every match, including those whose value is null. */
export type Path = (document: JsonValue) => Match[];

export function parsePath(text: string): Path {
  const scanner = new Scanner(text);
  const step = parseSum(scanner);
  scanner.expectEnd();
  return (document) => step({ value: document, path: "" }, document);
}

const KEY = /[A-Za-z_][\w@-]*/y;
const NUMBER = /-?\d+(?:\.\d+)?/y;
/** In arithmetic, a word or quoted text that no step follows is a string literal, not a key. */
const LONE_TEXT = /(?=(?:[A-Za-z_][\w@-]*(?![\w@-])|'[^']*'|"[^"]*")\s*(?:[-+*)]|$))/y;

/** Operators are applied recursively, so this limit protects the stack. */
const MAX_OPERATORS = 100;

interface Operand {
  step: Step;
  /** The operand's value inside arithmetic, if the operand is a literal there. */
  literal?: JsonValue;
}

function parseSum(scanner: Scanner): Step {
  const first = parseOperand(scanner);
  const operands = [first];
  const operators: Operator[] = [];
  for (
    let operator = scanner.take("+", "-", "*");
    operator;
    operator = scanner.take("+", "-", "*")
  ) {
    if (operators.push(operator) > MAX_OPERATORS)
      throw invalid(`A path has more than ${MAX_OPERATORS} operators`);
    operands.push(parseOperand(scanner));
  }
  if (operators.length === 0) return first.step;
  const terms = operands.map(({ step, literal }) =>
    literal === undefined
      ? { step, isConstant: false }
      : { step: steps.constant(literal), isConstant: true },
  );
  return arithmetic(terms, operators);
}

function parseOperand(scanner: Scanner): Operand {
  const number = scanner.match(NUMBER)?.[0];
  if (number !== undefined)
    return { step: steps.constant(Number(number)), literal: Number(number) };
  if (!scanner.match(LONE_TEXT)) return { step: parseChain(scanner) };
  const name = parseKey(scanner);
  return { step: steps.key(name), literal: name };
}

function parseChain(scanner: Scanner): Step {
  const chain = [parseUnion(scanner)];
  for (let dots = scanner.take("..", "."); dots; dots = scanner.take("..", ".")) {
    if (dots === "..") chain.push(steps.SELF_AND_DESCENDANTS);
    chain.push(parseUnion(scanner));
  }
  return steps.sequence(chain);
}

/** `|` binds tighter than `.`: `a.b|c.d` is `a.(b|c).d`. */
function parseUnion(scanner: Scanner): Step {
  const first = parseSubscripted(scanner);
  const others: Step[] = [];
  while (scanner.take("|", ",")) others.push(parseSubscripted(scanner));
  return others.length === 0 ? first : steps.union([first, ...others]);
}

function parseSubscripted(scanner: Scanner): Step {
  const first = scanner.peek("[") ? steps.CURRENT : parseAtom(scanner);
  const subscripts: Step[] = [];
  while (scanner.take("[")) {
    subscripts.push(scanner.nested(() => parseSubscript(scanner)));
    scanner.expect("]");
  }
  return subscripts.length === 0 ? first : steps.sequence([first, ...subscripts]);
}

function parseAtom(scanner: Scanner): Step {
  if (scanner.take("$")) return steps.ROOT;
  if (scanner.take("@")) return steps.CURRENT;
  if (scanner.take("*")) return steps.EVERY_MEMBER;
  if (scanner.peek("`")) return parseFunction(scanner);
  if (!scanner.take("(")) return steps.key(parseKey(scanner));
  const inner = scanner.nested(() => parseSum(scanner));
  scanner.expect(")");
  return inner;
}

function parseKey(scanner: Scanner): string {
  const name = scanner.takeString() ?? scanner.match(KEY)?.[0];
  if (name === undefined) throw scanner.unexpected("a key");
  return name;
}

function parseSubscript(scanner: Scanner): Step {
  if (scanner.take("*")) return steps.slice();
  if (scanner.take("?")) return parseItemFilter(scanner);
  const bounds = scanner.match(/(-?\d+)?\s*:\s*(-?\d+)?/y);
  if (bounds) {
    const [start, end] = [bounds[1], bounds[2]].map((bound) => (bound ? Number(bound) : undefined));
    return steps.slice(start, end);
  }
  const position = scanner.match(/-?\d+/y)?.[0];
  return position === undefined ? parseUnion(scanner) : steps.index(Number(position));
}

function parseItemFilter(scanner: Scanner): Step {
  const tests: ((item: Match, root: JsonValue) => boolean)[] = [];
  let openParentheses = 0;
  do {
    while (scanner.take("(")) openParentheses++;
    const path = parseChain(scanner);
    const passes = parseValueTest(scanner);
    tests.push((item, root) => path(item, root).some(({ value }) => passes(value)));
    while (openParentheses > 0 && scanner.take(")")) openParentheses--;
  } while (scanner.take("&"));
  if (openParentheses > 0) throw scanner.unexpected('")"');
  return steps.itemsWhere((item, root) => tests.every((test) => test(item, root)));
}

function parseFunction(scanner: Scanner): Step {
  if (scanner.take("`this`")) return steps.CURRENT;
  if (scanner.take("`len`")) return steps.LENGTH;
  if (scanner.take("`sorted`")) return steps.SORTED;

  const split = scanner.match(/`split\((.),\s*(-?\d+),\s*(-?\d+)\)`/y);
  if (split) {
    const [, separator = "", segment, maxSplits] = split;
    return onText((text) => splitSegment(text, separator, Number(segment), Number(maxSplits)));
  }
  const sub = scanner.match(/`sub\(\/([^`]*)\/,\s+([^`]*)\)`/y);
  if (!sub)
    throw scanner.unexpected("`len`, `sorted`, `split(., 0, -1)` or `sub(/pattern/, text)`");
  const substitute = compileSubstitution(sub[1] ?? "", sub[2] ?? "");
  return onText((text) => (substitute(text) === text ? undefined : substitute(text)));
}

function onText(change: (text: string) => string | undefined): Step {
  return steps.convert((value) => (typeof value === "string" ? change(value) : undefined));
}
