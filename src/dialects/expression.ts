/**
 * An interpreter for the Python expressions in operators' files. It knows values and operators,
 * and nothing that could reach outside the names that it is given.
 *
 *     parseExpression("volume / (cores or 1)").evaluate({ volume: 8, cores: null })   // 8
 */
import { isTruthy, type JsonObject, type JsonValue, memberOf } from "../model/json.ts";
import {
  type Arithmetic,
  type Comparison,
  calculate,
  holds,
  memberAt,
  requireNumber,
} from "./expression/operators.ts";
import { Scanner } from "./scanner.ts";

/** Throws a `Fault` if it cannot be worked out. */
type Evaluate = (values: JsonObject) => JsonValue;

export interface Expression {
  evaluate: Evaluate;
  /** The names that it uses, in order. That of `$(cpu)` is `$(cpu)`. */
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

/** One method for each level of Python's precedence, loosest first. */
class Parser {
  readonly #scanner: Scanner;
  readonly #names = new Set<string>();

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

  /** Gives the operand that decides, not a boolean. */
  #logic(word: "and" | "or", parseOperand: () => Evaluate): Evaluate {
    const first = parseOperand();
    const others: Evaluate[] = [];
    while (this.#scanner.take(word)) others.push(parseOperand());
    if (others.length === 0) return first;
    const decides = (value: JsonValue) => isTruthy(value) === (word === "or");
    return (values) =>
      others.reduce((value, next) => (decides(value) ? value : next(values)), first(values));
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
        if (!holds(left, operator, right)) return false;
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
    const keys: Evaluate[] = [];
    for (let mark = this.#scanner.take(".", "["); mark; mark = this.#scanner.take(".", "[")) {
      keys.push(mark === "." ? this.#attribute() : this.#enclosed("]"));
    }
    // A meter by itself stands for its volume.
    if (meter !== undefined && keys.length === 0) keys.push(() => "volume");
    if (keys.length === 0) return object;
    return (values) => keys.reduce((value, key) => memberAt(value, key(values)), object(values));
  }

  #attribute(): Evaluate {
    const name = this.#scanner.match(/[A-Za-z_]\w*/y)?.[0];
    if (name === undefined) throw this.#scanner.unexpected("a key");
    return () => name;
  }

  #enclosed(closing: string): Evaluate {
    const inner = this.#conditional();
    this.#scanner.expect(closing);
    return inner;
  }

  #atom(): Evaluate {
    if (this.#scanner.take("(")) return this.#enclosed(")");
    const digits = this.#scanner.match(NUMBER)?.[0];
    const literal =
      digits === undefined ? this.#scanner.takeString() : Number(digits.replaceAll("_", ""));
    if (literal !== undefined) return () => literal;

    const name = this.#scanner.match(NAME)?.[0];
    if (name === undefined) throw this.#scanner.unexpected("a number, a string or a name");
    const constant = memberOf(CONSTANTS, name);
    return constant === undefined ? this.#name(name) : () => constant;
  }

  #name(name: string): Evaluate {
    this.#names.add(name);
    return (values) => memberOf(values, name) ?? null;
  }
}
