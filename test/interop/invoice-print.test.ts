/** Prints invoices to PDF in Chromium, and reads the pages back with Poppler. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { renderHtml } from "../../src/billing/adapters/html.ts";
import { directoryForTest } from "../support/files.ts";
import { invoiceDocument, manyLines, WORKED_EXAMPLE } from "../support/invoice-documents.ts";
import { useBrowser } from "./peers/browser.ts";

const open = useBrowser();

/** Returns the text of each page. */
async function print(fields, format) {
  const file = join(directoryForTest(), "invoice.html");
  writeFileSync(file, await renderHtml(invoiceDocument(fields), null));
  const page = await open(pathToFileURL(file).href);
  const input = await page.pdf({ format });
  const text = execFileSync("pdftotext", ["-layout", "-", "-"], { input, encoding: "utf8" });
  return text
    .split("\f")
    .slice(0, -1)
    .map((each) => each.replace(/\s+/g, " "));
}

describe.each(["A4", "Letter"])("on %s", (format) => {
  test("an invoice of three lines takes one page", async () => {
    const pages = await print({ lines: WORKED_EXAMPLE.lines.slice(0, 3) }, format);
    expect(pages).toEqual([expect.stringContaining("Invoice INV-2026-0042 Page 1 of 1")]);
  });

  test("the sums are on the first page", async () => {
    const [first] = await print(WORKED_EXAMPLE, format);
    expect(first).toContain("Net amount 200.71 VAT 20% 40.14 Total EUR 240.85");
  });

  test("every page of a long invoice has a header, a footer and whole rows", async () => {
    const lines = manyLines(300);
    const pages = await print({ lines }, format);
    expect(pages.length).toBeGreaterThan(5);
    for (const [index, page] of pages.entries()) {
      expect(page).toContain("Location Quantity Unit price Amount");
      expect(page).toContain(`Invoice INV-2026-0042 Page ${index + 1} of ${pages.length}`);
    }
    // A name is on a row's first line, and the end of the id on its last.
    const pageOf = (text) => pages.findIndex((page) => page.includes(`${text} `));
    const namePages = lines.map(({ resource_name }) => pageOf(resource_name));
    expect(namePages).not.toContain(-1);
    expect(lines.map(({ resource }) => pageOf(resource.slice(-12)))).toEqual(namePages);
  });
});

test("every page of a void invoice says so, whatever its number contains", async () => {
  const number = '1"}</style>\\a';
  const pages = await print({ lines: manyLines(40), number, isVoid: true }, "A4");
  expect(pages.length).toBeGreaterThan(1);
  expect(pages[0]).toContain("This invoice is void");
  for (const page of pages) expect(page).toContain(`VOID – Invoice ${number}`);
});
