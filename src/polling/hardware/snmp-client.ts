/** Walks OID subtrees of an `snmp://` resource, over SNMP v2c or v3. */
import snmp from "net-snmp";
import { quote } from "../../model/errors.ts";
import { withTimeout } from "../../platform/wait.ts";
import type { Cycle } from "../pollster.ts";

export type SnmpValue = Buffer | number | string;

const AUTHENTICATION = new Map([
  ["md5", snmp.AuthProtocols.md5],
  ["sha", snmp.AuthProtocols.sha],
]);
const PRIVACY = new Map([
  ["des", snmp.PrivProtocols.des],
  ["aes128", snmp.PrivProtocols.aes],
  ["aes256", snmp.PrivProtocols.aes256b],
]);

const MAX_REPETITIONS = 20;

/**
 * Returns the values under `oid`, keyed by the rest of their OID. The map is empty if the SNMP
 * agent has no such subtree.
 */
export function walk(resource: string, oid: string, cycle: Cycle): Promise<Map<string, SnmpValue>> {
  return cycle.memoize(`${resource} ${oid}`, async () => {
    const seconds = cycle.settings.polling.timeout;
    const session = openSession(new URL(resource), seconds);
    const values = new Map<string, SnmpValue>();
    function collect(varbinds: snmp.Varbind[]): void {
      for (const { oid: fullOid, value } of varbinds.filter(
        (varbind) => !snmp.isVarbindError(varbind),
      )) {
        values.set(
          fullOid.slice(oid.length + 1),
          Buffer.isBuffer(value) || typeof value === "number" ? value : String(value),
        );
      }
    }
    const walking = new Promise<void>((resolve, reject) => {
      session.on("error", reject);
      session.subtree(oid, MAX_REPETITIONS, collect, (error) =>
        error ? reject(error) : resolve(),
      );
    });
    await withTimeout(walking, {
      seconds,
      message: "no SNMP response",
      signal: cycle.signal,
    }).finally(() => session.close());
    return values;
  });
}

function openSession(
  { hostname, port, username, password, searchParams }: URL,
  seconds: number,
): snmp.Session {
  const host = hostname.replace(/^\[|\]$/g, "");
  const options = {
    port: Number(port || 161),
    transport: host.includes(":") ? ("udp6" as const) : ("udp4" as const),
    retries: 2,
    timeout: Math.min(seconds / 3, 3) * 1000,
  };
  const name = decodeURIComponent(username);
  if (!password)
    return snmp.createSession(host, name || "public", { ...options, version: snmp.Version2c });

  function protocol<Code>(parameter: string, known: Map<string, Code>, fallback: string): Code {
    const value = searchParams.get(parameter) ?? fallback;
    const code = known.get(value.toLowerCase());
    if (code === undefined)
      throw new Error(
        `${parameter} must be one of ${[...known.keys()].join(", ")}, not ${quote(value)}`,
      );
    return code;
  }
  const privKey = searchParams.get("priv_password") ?? undefined;
  const user = {
    name,
    level: privKey ? snmp.SecurityLevel.authPriv : snmp.SecurityLevel.authNoPriv,
    authProtocol: protocol("auth_proto", AUTHENTICATION, "md5"),
    authKey: decodeURIComponent(password),
    ...(privKey && { privProtocol: protocol("priv_proto", PRIVACY, "des"), privKey }),
  };
  return snmp.createV3Session(host, user, { ...options, version: snmp.Version3 });
}
