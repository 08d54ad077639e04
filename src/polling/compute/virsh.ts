/** Runs a batch of virsh commands in one process, over one read-only connection. */
import { randomUUID } from "node:crypto";
import { runProgram } from "../../platform/programs.ts";
import type { Cycle } from "../pollster.ts";

const DEFAULT_URIS: Record<string, string> = {
  lxc: "lxc:///",
  xen: "xen:///",
  uml: "uml:///system",
  parallels: "parallels:///system",
};

/** Returns the output of each command. The output of a failed command is empty. */
export async function runVirsh(
  commands: readonly string[],
  { settings, signal }: Cycle,
): Promise<Map<string, string>> {
  if (commands.length === 0) return new Map();
  const uri =
    settings.compute.libvirt_uri ?? DEFAULT_URIS[settings.compute.libvirt_type] ?? "qemu:///system";
  // The commands go to stdin, because the length of arguments is limited. A random marker
  // delimits the output of each command.
  const marker = randomUUID();
  const input = commands
    .map((command) => `echo ${marker}-start; ${command}; echo ${marker}-end\n`)
    .join("");
  const timeoutSeconds = settings.polling.timeout;
  const { stdout, stderr } = await runProgram(
    ["virsh", "--quiet", "--readonly", "--connect", uri],
    { input, timeoutSeconds, signal },
  );

  // virsh also echoes each input line. There a `;` follows the marker, so the pattern skips it.
  const outputs = stdout.split(new RegExp(`${marker}-start(?!;)`)).slice(1);
  if (outputs.length !== commands.length)
    throw new Error(`virsh failed: ${stderr.trim().replaceAll("\n", " ").slice(0, 300)}`);
  return new Map(
    commands.map((command, index) => [command, outputs[index]?.split(`${marker}-end`)[0] ?? ""]),
  );
}

/**
 * Parses lines such as `cpu.time=5`, `vda rd_req 1` and `Capacity:  10`. The key is the word before
 * the number.
 */
export function parseNumbers(text = ""): Map<string, number> {
  const lines = text
    .split("\n")
    .map((line) => /(\S+?):?[=\s]\s*(\d+(?:\.\d+)?)s?$/.exec(line.trim().slice(-200)));
  return new Map(lines.flatMap((found) => (found?.[1] ? [[found[1], Number(found[2])]] : [])));
}
