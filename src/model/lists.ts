import { Fault } from "./errors.ts";

/** Converts a batch, and says in a refusal which item is at fault. */
export function readEach<From, To>(
  items: readonly From[],
  noun: string,
  read: (item: From) => To,
): To[] {
  return items.map((item, index) => {
    try {
      return read(item);
    } catch (error) {
      if (!(error instanceof Fault) || items.length === 1) throw error;
      throw new Fault(error.kind, `${error.message} (${noun} ${index + 1} of ${items.length})`);
    }
  });
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** For the length of a batch, which has many items but few names. */
export function remembered<Answer>(work: (name: string) => Answer): (name: string) => Answer {
  const answers = new Map<string, Answer>();
  return (name) => {
    const answer = answers.get(name) ?? work(name);
    answers.set(name, answer);
    return answer;
  };
}

const SURROGATE = /[\ud800-\udfff]/;

/** Orders text by code point, as Python and our tables do. JavaScript's own order differs above U+FFFF. */
export function compareText(a: string, b: string): number {
  if (SURROGATE.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

export function sortedTexts(texts: readonly string[]): string[] {
  return texts.toSorted(SURROGATE.test(texts.join("")) ? compareText : undefined);
}
