/**
 * Compares the table in docs/reference/metrics.md with the declarations in src/. The test reads the
 * source instead of scraping a server, because a scrape omits the metrics of features that are not
 * configured, and the labels of metrics that have no value yet.
 */
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { readPage } from "./markdown.ts";

/** Matches `metrics.counter("name", "Help.", ["label"]`, in which the labels are optional. */
const DECLARATION = /\bmetrics\.(\w+)\(\s*"(\w+)",\s*"[^"]*"(?:,\s*\[([^\]]*)\])?/g;
const TABLE_ROW = /^\| `nephometer_(\w+)` +\| (\w+) +\|([^|]*)\|/gm;
const TYPE_OF_METHOD = { counter: "counter", gauge: "gauge", durationHistogram: "histogram" };

const summarize = (name, type, labels = "") => `${name} ${type} {${labels.match(/\w+/g) ?? ""}}`;

function declaredMetrics() {
  return readdirSync(packagePath("src"), { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .flatMap((path) => [...readFileSync(packagePath(`src/${path}`), "utf8").matchAll(DECLARATION)])
    .map(([, method, name, labels]) => summarize(name, TYPE_OF_METHOD[method], labels));
}

test("docs/reference/metrics.md lists every metric with its type and labels", () => {
  const documented = [...readPage("docs/reference/metrics.md").matchAll(TABLE_ROW)].map(
    ([, name, type, labels]) => summarize(name, type, labels),
  );
  expect(documented).not.toEqual([]);
  expect(documented.sort()).toEqual(declaredMetrics().sort());
});
