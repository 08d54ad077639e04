/**
 * Reads OpenContrail's analytics API, which reports only the traffic of ports. The resource id of a
 * row is the id of its port.
 */
import { isJsonObject, itemsOf, type JsonValue, memberOf, textAt } from "../../model/json.ts";
import { parseAttribute } from "../dynamic/attribute.ts";
import { defaultQuery, readEntries } from "../dynamic/pages.ts";
import type { Cycle } from "../pollster.ts";
import { type Driver, queryController, type Row } from "./controller.ts";

const PORTS = {
  entries: parseAttribute("ports"),
  next: parseAttribute(
    "ports_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']",
  ),
};

export const openContrail: Driver = async (resource, _kind, cycle) => {
  const option = (name: string) => resource.searchParams.get(name);
  const list = option("resource") ?? "if_stats_list";
  const isFloating = list === "fip_stats_list";
  const network = isFloating && option("virtual_network");
  const response = await queryController(
    resource,
    `/analytics/uves/virtual-machine/${option("fqdn_uuid") ?? "*"}`,
    cycle,
  );
  const ports = await cycle.memoize("neutron ports", () => readPorts(cycle));

  // If several nodes report on one VM, lists of rows alternate with the names of the nodes.
  const rowsIn = (value: JsonValue | undefined): JsonValue[] =>
    isJsonObject(value) ? [value] : itemsOf(value).flatMap(rowsIn);
  const rows = itemsOf(memberOf(response, "value")).flatMap((machine) =>
    rowsIn(
      ["value", "UveVirtualMachineAgent", list].reduce<JsonValue | undefined>(memberOf, machine),
    ),
  );

  return rows.flatMap((row): Row[] => {
    const [domain = null, project = null, id] =
      textAt(row, isFloating ? "iface_name" : "name")?.split(":") ?? [];
    if (!id || (network && textAt(row, "virtual_network") !== network)) return [];
    const [rowField, portField] = [
      (key: string) => memberOf(row, key) ?? null,
      (key: string) => textAt(ports.get(id), key) ?? null,
    ];
    return [
      {
        resourceId: id,
        stats: {
          receivePackets: rowField("in_pkts"),
          receiveBytes: rowField("in_bytes"),
          transmitPackets: rowField("out_pkts"),
          transmitBytes: rowField("out_bytes"),
        },
        metadata: {
          domain,
          project,
          resource: list,
          project_id: portField("tenant_id"),
          network_id: portField("network_id"),
          device_owner_id: portField("device_id"),
        },
      },
    ];
  });
};

async function readPorts(cycle: Cycle): Promise<Map<string | undefined, JsonValue>> {
  const ports = new Map<string | undefined, JsonValue>();
  for (const endpoint of (await cycle.keystone?.endpoints("network")) ?? []) {
    for await (const port of readEntries(
      defaultQuery("network", cycle, PORTS),
      endpoint,
      "v2.0/ports",
      cycle,
    ))
      ports.set(textAt(port, "id"), port);
  }
  return ports;
}
