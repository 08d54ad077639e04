/**
 * Interprets the Python expressions in pipeline, trigger and pollster files. A recursive-descent
 * parser compiles the text to nested closures. An expression can use only literals, operators, the
 * functions in `expression/functions.ts` and the variables passed to `evaluate`, so it cannot reach
 * anything else in the process. docs/reference/expressions.md describes the language.
 *
 *     parseExpression("volume / (cores or 1)").evaluate({ volume: 8, cores: null })   // 8
 */
import { isTruthy, type JsonObject, type JsonValue, memberOf } from "../model/json.ts";
import { functionNamed, listOf, methodNamed } from "./expression/functions.ts";
import {
  type Arithmetic,
  type Comparison,
  calculate,
  compare,
  memberAt,
  requireNumber,
} from "./expression/operators.ts";
import { Scanner } from "./scanner.ts";

/** Throws an `AppError` if evaluation fails, for example on division by zero. */
type Evaluate = (values: JsonObject) => JsonValue;

/** A step applies `.key`, `[subscript]` or `.method()` to a value. */
type Step = (value: JsonValue, values: JsonObject) => JsonValue;

export interface Expression {
  evaluate: Evaluate;
  /** The variables in the expression, in order. A meter keeps its full form, such as `$(cpu)`. */
  names: string[];
}

export function parseExpression(text: string): Expression {
  return new Parser(text).parse();
}

const NUMBER = /(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const NAME = /(?!(?:and|or|not|if|else|in)\b)[A-Za-z_]\w*/y;
const METER = /\$\(\s*([^()\s]+)\s*\)/y;
const CONSTANTS: JsonObject = { True: true, False: false, None: null };
const COMPARISON = /==|!=|<=|>=|<|>|in\b|not\s+in\b/y;

/** The parser has one method for each of Python's precedence levels, from lowest to highest. */
class Parser {
  readonly #scanner: Scanner;
  readonly #names = new Set<string>();
  /** The parameters of the lambdas that enclose the current position. */
  readonly #parameters: string[] = [];

  constructor(text: string) {
    this.#scanner = new Scanner(text);
  }

  parse(): Expression {
    const evaluate = this.#conditional();
    this.#scanner.expectEnd();
    return { evaluate, names: [...this.#names] };
  }

  #conditional(): Evaluate {
    return this.#scanner.nested(() => {
      const ifTrue = this.#logic("or", () => this.#logic("and", () => this.#negation()));
      if (!this.#scanner.take("if")) return ifTrue;
      const condition = this.#logic("or", () => this.#logic("and", () => this.#negation()));
      this.#scanner.expect("else");
      const ifFalse = this.#conditional();
      return (values) => (isTruthy(condition(values)) ? ifTrue(values) : ifFalse(values));
    });
  }

  /** As in Python, `and` and `or` short-circuit and return an operand, not a boolean. */
  #logic(word: "and" | "or", parseOperand: () => Evaluate): Evaluate {
    const first = parseOperand();
    const others: Evaluate[] = [];
    while (this.#scanner.take(word)) others.push(parseOperand());
    if (others.length === 0) return first;
    const shortCircuits = (value: JsonValue) => isTruthy(value) === (word === "or");
    return (values) =>
      others.reduce((value, next) => (shortCircuits(value) ? value : next(values)), first(values));
  }

  #negation(): Evaluate {
    if (!this.#scanner.take("not")) return this.#comparison();
    const operand = this.#scanner.nested(() => this.#negation());
    return (values) => !isTruthy(operand(values));
  }

  /** `a < b < c` means `a < b and b < c`. */
  #comparison(): Evaluate {
    const first = this.#sum();
    const links: [Comparison, Evaluate][] = [];
    for (
      let found = this.#scanner.match(COMPARISON);
      found;
      found = this.#scanner.match(COMPARISON)
    ) {
      links.push([found[0].replace(/\s+/, " ") as Comparison, this.#sum()]);
    }
    if (links.length === 0) return first;
    return (values) => {
      let left = first(values);
      for (const [operator, operand] of links) {
        const right = operand(values);
        if (!compare(left, operator, right)) return false;
        left = right;
      }
      return true;
    };
  }

  #sum(): Evaluate {
    return this.#leftToRight(["+", "-"], () =>
      this.#leftToRight(["*", "//", "/", "%"], () => this.#signed()),
    );
  }

  #leftToRight(operators: Arithmetic[], parseOperand: () => Evaluate): Evaluate {
    const first = parseOperand();
    const terms: [Arithmetic, Evaluate][] = [];
    for (
      let sign = this.#scanner.take(...operators);
      sign;
      sign = this.#scanner.take(...operators)
    ) {
      terms.push([sign, parseOperand()]);
    }
    if (terms.length === 0) return first;
    return (values) =>
      terms.reduce((left, [sign, right]) => calculate(left, sign, right(values)), first(values));
  }

  #signed(): Evaluate {
    const sign = this.#scanner.take("-", "+");
    if (!sign) return this.#power();
    const operand = this.#scanner.nested(() => this.#signed());
    return (values) => (sign === "-" ? -1 : 1) * requireNumber(operand(values));
  }

  #power(): Evaluate {
    const base = this.#member();
    if (!this.#scanner.take("**")) return base;
    const exponent = this.#scanner.nested(() => this.#signed());
    return (values) => calculate(base(values), "**", exponent(values));
  }

  #member(): Evaluate {
    const meter = this.#scanner.match(METER)?.[1];
    const object = meter === undefined ? this.#atom() : this.#name(`$(${meter})`);
    const steps: Step[] = [];
    for (let token = this.#scanner.take(".", "["); token; token = this.#scanner.take(".", "[")) {
      steps.push(token === "." ? this.#attribute() : this.#subscript());
    }
    // A bare `$(meter)` means `$(meter).volume`.
    if (meter !== undefined && steps.length === 0) steps.push((value) => memberAt(value, "volume"));
    if (steps.length === 0) return object;
    return (values) => steps.reduce((value, step) => step(value, values), object(values));
  }

  #attribute(): Step {
    const name = this.#scanner.match(/[A-Za-z_]\w*/y)?.[0];
    if (name === undefined) throw this.#scanner.unexpected("a key");
    if (!this.#scanner.take("(")) return (value) => memberAt(value, name);
    const method = methodNamed(name);
    const args = this.#sequence(")", () => this.#conditional());
    return (value, values) => method(value, ...args.map((argument) => argument(values)));
  }

  #subscript(): Step {
    const key = this.#enclosed("]");
    return (value, values) => memberAt(value, key(values));
  }

  /** Parses comma-separated items up to and including the closing bracket. */
  #sequence<Item>(closing: string, parseItem: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.#scanner.take(closing)) {
      items.push(parseItem());
      if (!this.#scanner.peek(closing)) this.#scanner.expect(",");
    }
    return items;
  }

  #call(name: string): Evaluate {
    if (name === "filter" || name === "map") return this.#withLambda(name);
    const apply = functionNamed(name);
    const args = this.#sequence(")", () => this.#conditional());
    return (values) => apply(...args.map((argument) => argument(values)));
  }

  /** A lambda is parsed only here and is never a value, so an expression cannot recurse. */
  #withLambda(name: "filter" | "map"): Evaluate {
    this.#scanner.expect("lambda");
    const parameter = this.#scanner.match(NAME)?.[0];
    if (parameter === undefined) throw this.#scanner.unexpected("a name");
    this.#scanner.expect(":");
    this.#parameters.push(parameter);
    const body = this.#enclosed(",");
    this.#parameters.pop();
    const source = this.#enclosed(")");
    return (values) => {
      const apply = (item: JsonValue) => body({ ...values, [parameter]: item });
      const items = listOf(source(values));
      return name === "map" ? items.map(apply) : items.filter((item) => isTruthy(apply(item)));
    };
  }

  #list(): Evaluate {
    const items = this.#sequence("]", () => this.#conditional());
    return (values) => items.map((item) => item(values));
  }

  #mapping(): Evaluate {
    const pairs = this.#sequence("}", () => [this.#enclosed(":"), this.#conditional()] as const);
    return (values) =>
      Object.fromEntries(pairs.map(([key, value]) => [key(values), value(values)]));
  }

  #enclosed(closing: string): Evaluate {
    const inner = this.#conditional();
    this.#scanner.expect(closing);
    return inner;
  }

  #atom(): Evaluate {
    if (this.#scanner.take("(")) return this.#enclosed(")");
    if (this.#scanner.take("[")) return this.#list();
    if (this.#scanner.take("{")) return this.#mapping();
    const digits = this.#scanner.match(NUMBER)?.[0];
    const literal =
      digits === undefined ? this.#scanner.takeString() : Number(digits.replaceAll("_", ""));
    if (literal !== undefined) return () => literal;

    const name = this.#scanner.match(NAME)?.[0];
    if (name === undefined) throw this.#scanner.unexpected("a number, a string or a name");
    if (this.#scanner.take("(")) return this.#call(name);
    const constant = memberOf(CONSTANTS, name);
    return constant === undefined ? this.#name(name) : () => constant;
  }

  #name(name: string): Evaluate {
    if (!this.#parameters.includes(name)) this.#names.add(name);
    return (values) => memberOf(values, name) ?? null;
  }
}
