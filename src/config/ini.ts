/** Parses oslo.config's INI dialect. No library keeps the line numbers that error messages need. */
import { misconfigured, quote } from "../model/errors.ts";

export interface IniEntry {
  section: string;
  name: string;
  value: string;
  /** Where the entry came from: `file:line`, an environment variable or a flag. */
  location: string;
}

const SECTION = /^\[([^\]]+)\]\s*(?:[#;].*)?$/;
const ASSIGNMENT = /^([^=:]+)[=:](.*)$/s;
const INDENTED_ASSIGNMENT = /^[\w-]+\s*=/;

/**
 * Returns section and option names in lower case, except for `DEFAULT`.
 * @param assignment captures a name and a value, for a dialect in which names may contain a colon
 */
export function parseIni(text: string, file: string, assignment = ASSIGNMENT): IniEntry[] {
  const entries: IniEntry[] = [];
  let section: string | undefined;
  let open: IniEntry | undefined;

  for (const [index, rawLine] of text.split("\n").entries()) {
    const line = rawLine.trim();
    const location = `${file}:${index + 1}`;
    const header = SECTION.exec(line)?.[1];

    if (line === "") {
      open = undefined;
    } else if (header !== undefined) {
      section = normalizeSectionName(header);
      open = undefined;
    } else if (line.startsWith("#") || line.startsWith(";")) {
      // A comment may appear inside a multi-line value, so it does not end the open entry.
    } else if (open && /^\s/.test(rawLine) && !INDENTED_ASSIGNMENT.test(line)) {
      open.value += `\n${line}`;
    } else {
      open = parseAssignment(assignment, line, section, location);
      entries.push(open);
    }
  }
  return entries;
}

export function normalizeSectionName(name: string): string {
  const lowerCase = name.trim().toLowerCase();
  return lowerCase === "default" ? "DEFAULT" : lowerCase;
}

function parseAssignment(
  pattern: RegExp,
  line: string,
  section: string | undefined,
  location: string,
): IniEntry {
  const [, name, value] = pattern.exec(line) ?? [];
  if (name === undefined || value === undefined) {
    throw misconfigured(
      `${location}: expected "[section]" or "option = value", not ${quote(line)}`,
    );
  }
  if (section === undefined) {
    throw misconfigured(
      `${location}: ${quote(name.trim())} needs a section above it, such as [api]`,
    );
  }
  return { section, name: name.trim().toLowerCase(), value: unquote(value.trim()), location };
}

function unquote(value: string): string {
  return /^(["']).*\1$/s.test(value) ? value.slice(1, -1) : value;
}

/**
 * Replaces `$name` and `${name}` with the value of that option in the same section or in `DEFAULT`,
 * and `$$` with `$`.
 */
export function substituteOptions(entry: IniEntry, entries: readonly IniEntry[]): string {
  return entry.value.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (whole, bare, braced) => {
    if (whole === "$$") return "$";
    const named = entries.filter((other) => other !== entry && other.name === (bare ?? braced));
    const source =
      named.findLast((other) => other.section === entry.section) ??
      named.findLast((other) => other.section === "DEFAULT");
    return source?.value ?? whole;
  });
}
