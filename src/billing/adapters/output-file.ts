/** Writes an invoice's file atomically, and only inside `output_path`. */
import { randomUUID } from "node:crypto";
import { link, mkdir, open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";
import { codeOf } from "../../model/errors.ts";
import type { AdapterContext, InvoiceDocument } from "./document.ts";
import { fileNameOf, isNamedByRange, readNamePattern } from "./file-name.ts";

export function fileOutput(
  options: YamlValue,
  { directory, isPlan }: AdapterContext,
  extension: string,
) {
  // Artifice's guide calls the folder `csv_directory`.
  const path =
    options.get("output_path").optionalText() ?? options.get("csv_directory").optionalText();
  const folder = resolve(directory, path ?? "invoices");
  const pattern = readNamePattern(options.get("output_file"), extension, isPlan);

  return (document: InvoiceDocument, text: string): Promise<void> => {
    // Under any other kind of name, the file in a revision's way may be another invoice's.
    const replacesOwnFile = document.replaces !== null && isNamedByRange(pattern);
    const file = join(folder, fileNameOf(pattern, document, isPlan));
    return writeAtomically(file, text, document.isRegenerated || replacesOwnFile);
  };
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
