import type { IniEntry } from "../../config/ini.ts";
import type { Settings } from "../../config/options.ts";
import { misconfigured, quote } from "../../model/errors.ts";
import { type CommonFlags, command, createInvocation, waitForStop } from "../invocation.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { createProcessMetrics, createServiceContext } from "../wiring/context.ts";
import { withDatabase } from "../wiring/database.ts";
import { ROLES, type Role, startService } from "../wiring/service.ts";

interface ServeFlags extends CommonFlags {
  host?: string;
  port?: string;
  roles?: string;
}

export function serveCommand() {
  return command("serve", "run the server until SIGTERM or Ctrl-C")
    .option("--host <address>", "the address to listen on (default: 127.0.0.1)")
    .option("--port <port>", "the port to listen on (default: 8777)")
    .option("--roles <roles>", `comma-separated roles to run: ${ROLES.join(", ")} (default: all)`)
    .action(serve);
}

async function serve(flags: ServeFlags): Promise<void> {
  const invocation = createInvocation(flags, addressSettings(flags));
  const { settings, log } = invocation;
  const roles = parseRoles(flags.roles);
  const configuration = loadConfiguration(settings, {
    warn: (message) => log.warn(message),
    skip: (message) => log.error(message),
  });
  const metrics = createProcessMetrics();

  process.on("SIGHUP", () => {
    const failures = configuration.reload();
    for (const failure of failures) log.error(`${failure}; keeping the previous configuration`);
    if (failures.length === 0) log.info("Reloaded the configuration files");
  });

  await withDatabase(invocation, async (database) => {
    const context = createServiceContext(invocation, { configuration, database, metrics });
    const service = await startService(roles, context);
    log.info({ roles, url: service.url }, "Started");
    if (service.url) console.log(greeting(service.url, settings));

    await waitForStop(invocation);
    log.info("Shutting down after the work in progress");
    await service.stop();
  });
  log.info("Stopped");
}

function addressSettings(flags: ServeFlags): IniEntry[] {
  return (["host", "port"] as const).flatMap((name) => {
    const value = flags[name];
    return value === undefined ? [] : [{ section: "api", name, value, location: `--${name}` }];
  });
}

function parseRoles(list: string | undefined): Role[] {
  if (list === undefined) return [...ROLES];
  return list.split(",").map((name) => {
    const role = ROLES.find((known) => known === name.trim().toLowerCase());
    if (role) return role;
    throw misconfigured(`Unknown role ${quote(name)} in --roles; use any of ${ROLES.join(",")}`);
  });
}

function greeting(url: string, { api }: Settings): string {
  const curl = api.auth_mode === "noauth" ? "curl" : 'curl -H "X-Auth-Token: $TOKEN"';
  const sample = {
    counter_name: "cpu_util",
    counter_type: "gauge",
    counter_unit: "%",
    counter_volume: 42,
    resource_id: "vm-1",
  };
  return `Nephometer is listening on ${url}
Its console is at ${url}/console/

Store a sample, and read its statistics:

  ${curl} ${url}/v2/meters/cpu_util -H 'Content-Type: application/json' -d '${JSON.stringify([sample])}'
  ${curl} ${url}/v2/meters/cpu_util/statistics
`;
}
