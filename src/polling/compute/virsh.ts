/** Runs any number of virsh's commands in one process, on one read-only connection. */
import { randomUUID } from "node:crypto";
import { runProgram } from "../../platform/programs.ts";
import type { Cycle } from "../pollster.ts";

const DEFAULT_URIS: Record<string, string> = {
  lxc: "lxc:///",
  xen: "xen:///",
  uml: "uml:///system",
  parallels: "parallels:///system",
};

/** Command → what it printed; nothing, if it failed. */
export async function runVirsh(
  commands: readonly string[],
  { settings, signal }: Cycle,
): Promise<Map<string, string>> {
  if (commands.length === 0) return new Map();
  const uri =
    settings.compute.libvirt_uri ?? DEFAULT_URIS[settings.compute.libvirt_type] ?? "qemu:///system";
  // On its input, since the length of arguments is limited. Marks tell the answers apart.
  const marker = randomUUID();
  const input = commands
    .map((command) => `echo ${marker}-start; ${command}; echo ${marker}-end\n`)
    .join("");
  const timeoutSeconds = settings.polling.timeout;
  const { stdout, stderr } = await runProgram(
    ["virsh", "--quiet", "--readonly", "--connect", uri],
    { input, timeoutSeconds, signal },
  );

  // The prompt repeats each line, in which a `;` follows the mark.
  const outputs = stdout.split(new RegExp(`${marker}-start(?!;)`)).slice(1);
  if (outputs.length !== commands.length)
    throw new Error(`virsh failed: ${stderr.trim().replaceAll("\n", " ").slice(0, 300)}`);
  return new Map(
    commands.map((command, index) => [command, outputs[index]?.split(`${marker}-end`)[0] ?? ""]),
  );
}

/** Reads lines such as `cpu.time=5`, `vda rd_req 1` and `Capacity:  10`. The key is the word before the number. */
export function parseNumbers(text = ""): Map<string, number> {
  const lines = text
    .split("\n")
    .map((line) => /(\S+?):?[=\s]\s*(\d+(?:\.\d+)?)s?$/.exec(line.trim().slice(-200)));
  return new Map(lines.flatMap((found) => (found?.[1] ? [[found[1], Number(found[2])]] : [])));
}
