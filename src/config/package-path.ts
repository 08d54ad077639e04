import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Returns the absolute path of a file in this package, regardless of the working directory. */
export function packagePath(relativePath: string): string {
  return fileURLToPath(new URL(`../../${relativePath}`, import.meta.url));
}

export function readManifest(): { version: string; description: string } {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
}
