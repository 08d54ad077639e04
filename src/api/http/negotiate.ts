/** Chooses a response's format by the request's `Accept` header. */
import { parseAccept } from "hono/utils/accept";

/**
 * Returns the format that the client prefers. In a tie, a type that the client names beats one that
 * a wildcard allows, and then the first of `mediaTypes` wins.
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
  const [best] = candidates
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality || Number(b.isNamed) - Number(a.isNamed));
  return best?.format ?? fallback;
}
