/** Writes an invoice's file atomically, and only inside `output_path`. */
import { hash, randomUUID } from "node:crypto";
import { link, mkdir, open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";
import { codeOf } from "../../model/errors.ts";
import type { InvoiceDocument } from "./document.ts";

const PLACEHOLDER = /%\((tenant|start|end|id)\)s/g;

export function fileOutput(options: YamlValue, directory: string, extension: string) {
  // Artifice's guide calls the folder `csv_directory`.
  const path =
    options.get("output_path").optionalText() ?? options.get("csv_directory").optionalText();
  const folder = resolve(directory, path ?? "invoices");
  const pattern =
    options.get("output_file").optionalText() ?? `%(tenant)s-%(start)s-%(end)s.${extension}`;
  const leavesFolder =
    isAbsolute(pattern) || pattern.split("/").some((part) => /^\.{0,2}$/.test(part));
  if (leavesFolder || pattern.replace(PLACEHOLDER, "").includes("%(")) {
    throw options
      .get("output_file")
      .mustBe("a name inside output_path, with any of %(tenant)s, %(start)s, %(end)s and %(id)s");
  }

  return (document: InvoiceDocument, text: string): Promise<void> => {
    const name = pattern.replace(PLACEHOLDER, (_whole, key: "tenant" | "start" | "end" | "id") =>
      key === "tenant" ? asFileName(document.tenant) : String(document[key]),
    );
    return writeAtomically(join(folder, name), text, document.isRegenerated);
  };
}

const MAX_FILE_NAME_BYTES = 128;

/** Different tenants get different names, none of which is a path. */
function asFileName(tenant: string): string {
  const escaped = tenant.replace(/[/\\%\p{Cc}]/gu, encodeURIComponent).replace(/^\./, "%2E");
  return Buffer.byteLength(escaped) <= MAX_FILE_NAME_BYTES ? escaped : `%${hash("sha256", tenant)}`;
}

async function writeAtomically(file: string, text: string, mayReplace: boolean): Promise<void> {
  const folder = dirname(file);
  await mkdir(folder, { recursive: true });
  const draft = join(folder, `.${randomUUID()}.tmp`);
  try {
    await writeFile(draft, text, { flag: "wx", flush: true });
    await (mayReplace ? rename(draft, file) : link(draft, file));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    // The same text means that an earlier attempt has written the file.
    if ((await readFile(file, "utf8")) !== text)
      throw new UndeliverableError(`${file} exists already; regenerating the invoice replaces it`);
  } finally {
    await rm(draft, { force: true });
  }
  const handle = await open(folder, "r");
  await handle.sync().finally(() => handle.close());
}
