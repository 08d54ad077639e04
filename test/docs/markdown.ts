/** Reads the repository's Markdown files, for the tests that check them. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../src/config/package-path.ts";

const CODE_BLOCK = /^ *```(\w*)\n(.*?)^ *```$/gms;
const UNTRACKED_DIRECTORIES = [".git", "node_modules", "dist"];

/** Paths here and below are relative to the repository's root. */
export function findPages(directory = "") {
  return readdirSync(packagePath(directory), { withFileTypes: true }).flatMap((entry) => {
    const path = join(directory, entry.name);
    if (entry.isDirectory()) return UNTRACKED_DIRECTORIES.includes(path) ? [] : findPages(path);
    return path.endsWith(".md") ? [path] : [];
  });
}

export function readPage(page) {
  return readFileSync(packagePath(page), "utf8");
}

export function codeBlocksOf(markdown) {
  return [...markdown.matchAll(CODE_BLOCK)].map(([, language, code]) => ({ language, code }));
}

/** Returns the targets of links and images, except those with a scheme such as `https:`. */
export function relativeLinksOf(markdown) {
  const prose = markdown.replace(CODE_BLOCK, "").replace(/`[^`\n]*`/g, "");
  return [...prose.matchAll(/\]\(([^)\s]+)\)/g)]
    .map(([, target]) => target)
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** Returns the anchors that GitHub gives to headings: "The `outbox`" becomes `the-outbox`. */
export function anchorsOf(markdown) {
  const counts = new Map();
  return [...markdown.replace(CODE_BLOCK, "").matchAll(/^#+ (.*)$/gm)].map(([, heading]) => {
    const anchor = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-");
    const repeats = counts.get(anchor) ?? 0;
    counts.set(anchor, repeats + 1);
    return repeats === 0 ? anchor : `${anchor}-${repeats}`;
  });
}
