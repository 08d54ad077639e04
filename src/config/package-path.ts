import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Where a file that ships with the package lies, whatever the working directory is. */
export function packagePath(relativePath: string): string {
  return fileURLToPath(new URL(`../../${relativePath}`, import.meta.url));
}

export function readManifest(): { version: string; description: string } {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
}
