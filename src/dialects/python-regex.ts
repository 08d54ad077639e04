/**
 * Compiles the Python regular expressions in configuration files. Most of the syntax is the same in
 * JavaScript. Only `(?P<name>…)`, `(?P=name)`, `\A`, `\Z` and leading flags need translating.
 */
import { invalid, messageOf, quote } from "../model/errors.ts";

const TRANSLATIONS: Record<string, string> = { "(?P<": "(?<", "\\A": "^", "\\Z": "$" };

/** @param flags JavaScript flags, such as `y` to anchor the match at the start */
export function compileRegex(pattern: string, flags = ""): RegExp {
  const [prefix = "", ownFlags = ""] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  const source = pattern
    .slice(prefix.length)
    .replace(/\\.|\(\?P<|\(\?P=(\w+)\)/gs, (token, name) =>
      name ? `\\k<${name}>` : (TRANSLATIONS[token] ?? token),
    );
  try {
    const regex = new RegExp(source, ownFlags + flags);
    // V8 reports a pattern that is too large only when the pattern first runs.
    regex.test("");
    return regex;
  } catch (error) {
    throw invalid(
      `invalid regular expression ${quote(pattern)}: ${messageOf(error).split(": ").at(-1)}`,
    );
  }
}

const REFERENCE = /\\(?:(\d{1,2})|g<(\w+)>|(\\))/g;

/** Replaces every match, like Python's `re.sub`. The replacement may use `\1` and `\g<name>`. */
export function compileSubstitution(
  pattern: string,
  replacement: string,
): (text: string) => string {
  const regex = compileRegex(pattern, "g");
  // The empty alternative always matches, and the result lists all of the pattern's groups.
  const everyGroup = new RegExp(`${regex.source}|`).exec("");
  const template = replacement
    .replaceAll("$", "$$$$")
    .replace(REFERENCE, (whole, digits, name, slash) => {
      if (slash) return slash;
      const group: string = digits ?? name;
      const isNumber = /^\d+$/.test(group);
      const exists = isNumber
        ? Number(group) < (everyGroup?.length ?? 0)
        : group in (everyGroup?.groups ?? {});
      if (!exists)
        throw invalid(`${quote(pattern)} has no group for ${whole} in ${quote(replacement)}`);
      if (!isNumber) return `$<${group}>`;
      return Number(group) === 0 ? "$&" : `$${group.padStart(2, "0")}`;
    });
  return (text) => text.replace(regex, template);
}

/** Returns Python's `text.split(separator, maxSplits)[segment]`, or undefined if out of range. */
export function splitSegment(text: string, separator: string, segment: number, maxSplits: number) {
  const pieces = text.split(separator);
  if (maxSplits >= 0 && pieces.length > maxSplits + 1) {
    pieces.push(pieces.splice(maxSplits).join(separator));
  }
  return pieces.at(segment);
}
