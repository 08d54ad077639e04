/** Caches results by name. The cache is unbounded, so create one for each batch of items. */
export function memoize<Result>(work: (name: string) => Result): (name: string) => Result {
  const results = new Map<string, Result>();
  return (name) => {
    const result = results.get(name) ?? work(name);
    results.set(name, result);
    return result;
  };
}
