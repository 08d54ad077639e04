import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { isRoot } from "./account.ts";

export function defaultDataDirectory(environment: Record<string, string | undefined>): string {
  // The unprivileged account could not get into root's home.
  if (isRoot()) return "/var/lib/nephometer";
  return join(environment.XDG_DATA_HOME || join(homedir(), ".local/share"), "nephometer");
}

/** Makes a directory that is missing, whole or not at all, even if another process does so too. */
export function createDirectoryAtomically(path: string, fill: (temporary: string) => void): void {
  if (existsSync(path)) return;
  const temporary = mkdtempSync(`${path}.draft-`);
  try {
    fill(temporary);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { recursive: true, force: true });
    if (!existsSync(path)) throw error;
  }
}
