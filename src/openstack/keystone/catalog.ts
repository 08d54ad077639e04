import { itemsOf, type JsonValue, memberOf, textAt } from "../../model/json.ts";
import type { Login } from "./login.ts";

/** An official service type also matches its aliases, but an alias matches only itself. */
const ALIASES = new Map([
  ["meter", ["metering", "telemetry"]],
  ["alarm", ["alarming"]],
  ["event", ["events"]],
  ["block-storage", ["volumev3", "volumev2", "volume", "block-store"]],
  ["container-infrastructure-management", ["container-infrastructure", "container-infra"]],
  ["shared-file-system", ["sharev2", "share"]],
]);

/**
 * Returns a service's URLs, one for each matching region. They come from the first configured
 * interface that has any endpoints.
 */
export function findEndpoints(
  catalog: JsonValue | undefined,
  type: string,
  login: Pick<Login, "interface" | "region_name">,
): string[] {
  const isInRegion = (endpoint: JsonValue) =>
    !login.region_name ||
    ["region_id", "region"].some((key) => textAt(endpoint, key) === login.region_name);

  for (const name of [type, ...(ALIASES.get(type) ?? [])]) {
    const services = itemsOf(catalog).filter((service) => textAt(service, "type") === name);
    const endpoints = services
      .flatMap((service) => itemsOf(memberOf(service, "endpoints")))
      .filter(isInRegion);
    for (const wanted of login.interface.map((given) => given.toLowerCase().replace(/url$/, ""))) {
      const matching = endpoints.filter((endpoint) => textAt(endpoint, "interface") === wanted);
      const urls = matching.flatMap(
        (endpoint) => textAt(endpoint, "url")?.replace(/\/+$/, "") ?? [],
      );
      if (urls.length > 0) return urls;
    }
  }
  return [];
}
