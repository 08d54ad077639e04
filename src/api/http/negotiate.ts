/** Chooses a response's format by the request's `Accept` header. */
import { parseAccept } from "hono/utils/accept";

/**
 * Returns the format that the client prefers. In a tie, the first of `mediaTypes` wins.
 *
 * Some HTTP libraries, such as Java's, ask for HTML by default and allow anything else. So a client
 * that accepts the fallback only through a wildcard gets the fallback.
 */
export function negotiate<Format extends string>(
  accept: string | undefined,
  mediaTypes: Record<Format, string>,
  fallback: Format,
): Format {
  const ranges = parseAccept(accept?.toLowerCase() ?? "");
  const qualityOf = (range: string) => ranges.find(({ type }) => type === range)?.q;

  const candidates = Object.entries<string>(mediaTypes).map(([format, type]) => {
    const named = qualityOf(type);
    const quality = named ?? qualityOf(type.replace(/\/.*/, "/*")) ?? qualityOf("*/*") ?? 0;
    return { format: format as Format, quality, isNamed: named !== undefined };
  });
  const acceptable = candidates.filter(({ quality }) => quality > 0);
  if (acceptable.some(({ format, isNamed }) => format === fallback && !isNamed)) return fallback;
  const [best] = acceptable.sort((a, b) => b.quality - a.quality);
  return best?.format ?? fallback;
}
