/** Caches results by name. The cache is unbounded, so create one for each batch of items. */
export function memoize<Result>(work: (name: string) => Result): (name: string) => Result {
  const results = new Map<string, Result>();
  return (name) => {
    const result = results.get(name) ?? work(name);
    results.set(name, result);
    return result;
  };
}

const MAX_NAMES = 2000;
const MAX_NAME_LENGTH = 200;

/** Caches results for names that recur, such as event types. The cache is emptied when it is full. */
export function memoizeBounded<Result>(work: (name: string) => Result): (name: string) => Result {
  const results = new Map<string, Result>();
  return (name) => {
    const known = results.get(name);
    if (known !== undefined) return known;
    const result = work(name);
    if (results.size >= MAX_NAMES) results.clear();
    if (name.length <= MAX_NAME_LENGTH) results.set(name, result);
    return result;
  };
}
