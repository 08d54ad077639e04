/** Postgres cannot run as root, so a root process runs it under an unprivileged account. */
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { misconfigured } from "../../model/errors.ts";

export interface Account {
  uid: number;
  gid: number;
}

const OWN_ACCOUNT = "nephometer";

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Returns the account that runs the cluster, or undefined if the current user does. */
export function accountFor(clusterDirectory: string): Account | undefined {
  if (!isRoot()) return undefined;
  if (existsSync(clusterDirectory)) {
    const { uid, gid } = statSync(clusterDirectory);
    if (uid !== 0) return { uid, gid };
  }
  const account = findAccount(OWN_ACCOUNT) ?? createAccount(OWN_ACCOUNT) ?? findAccount("nobody");
  if (account) return account;
  throw misconfigured(`Postgres cannot run as root; create a system account named ${OWN_ACCOUNT}`);
}

function findAccount(name: string): Account | undefined {
  const [uid, gid] = ["-u", "-g"].map((flag) => spawnSync("id", [flag, name]));
  if (uid?.status !== 0 || gid?.status !== 0) return undefined;
  return { uid: Number(uid.stdout), gid: Number(gid.stdout) };
}

function createAccount(name: string): Account | undefined {
  const flags = ["--system", "--user-group", "--no-create-home", "--shell", "/usr/sbin/nologin"];
  spawnSync("/usr/sbin/useradd", [...flags, name]);
  return findAccount(name);
}

export function canReach(account: Account, path: string): boolean {
  return spawnSync("test", ["-x", path], account).status === 0;
}
