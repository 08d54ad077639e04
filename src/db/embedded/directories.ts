import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { isRoot } from "./account.ts";

export function defaultDataDirectory(environment: Record<string, string | undefined>): string {
  // The unprivileged account that runs Postgres has no access to root's home directory.
  if (isRoot()) return "/var/lib/nephometer";
  return join(environment.XDG_DATA_HOME || join(homedir(), ".local/share"), "nephometer");
}

/**
 * Creates and fills a directory unless it exists. This is safe if another process does the same.
 */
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
