import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { anchorsOf, findPages, readPage, relativeLinksOf } from "./markdown.ts";

function resolves(page, link) {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : join(dirname(page), path);
  if (!existsSync(packagePath(target))) return false;
  return anchor === undefined || anchorsOf(readPage(target)).includes(anchor);
}

test("every relative link points to an existing file and heading", () => {
  const broken = findPages().flatMap((page) =>
    relativeLinksOf(readPage(page))
      .filter((link) => !resolves(page, link))
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the manual's index links to every page of the manual", () => {
  const index = "docs/README.md";
  const linked = relativeLinksOf(readPage(index)).map((link) => join("docs", link));
  expect(findPages("docs").filter((page) => !linked.includes(page))).toEqual([index]);
});
