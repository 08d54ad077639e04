/**
 * Parses oslo.messaging URLs: `rabbit://user:password@one:5672,user:password@two/vhost?ssl=true`.
 */
import { parseBoolean } from "../model/text-values.ts";

export interface Broker {
  hosts: { hostname: string; port: number | undefined; username: string; password: string }[];
  vhost: string;
  /** If undefined, `[oslo_messaging_rabbit] ssl` decides. */
  ssl: boolean | undefined;
  /** Our own `?region=`: the region that this broker's messages come from. */
  region?: string;
}

const TRANSPORT_URL = /^(?:rabbit|kombu):\/\/([^/?]+)(?:\/([^?]*))?(?:\?(.*))?$/i;
const HOST = /^(?:([^:]*)(?::(.*))?@)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

export function parseTransportUrl(text: string): Broker | undefined {
  const [, list = "", vhost = "", query] = TRANSPORT_URL.exec(text) ?? [];
  try {
    const hosts = list.split(",").map(parseHost);
    if (!hosts.every((host) => host !== undefined)) return undefined;
    const options = new URLSearchParams(query);
    const ssl = parseBoolean(options.get("ssl") ?? "");
    const region = options.get("region");
    return { hosts, vhost: decodeURIComponent(vhost) || "/", ssl, ...(region && { region }) };
  } catch {
    // The URL contains an invalid percent escape.
    return undefined;
  }
}

function parseHost(text: string): Broker["hosts"][number] | undefined {
  const [, username = "guest", password = "guest", address, name, port] =
    HOST.exec(text.trim()) ?? [];
  const hostname = address ?? name;
  if (!hostname || Number(port) > 65_535) return undefined;
  return {
    hostname,
    port: port ? Number(port) : undefined,
    username: decodeURIComponent(username),
    password: decodeURIComponent(password),
  };
}
