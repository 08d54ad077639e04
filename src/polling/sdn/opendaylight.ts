/**
 * Reads version 2 of OpenDaylight's northbound API. The resource id of a row is the id of its
 * switch.
 */
import { messageOf } from "../../model/errors.ts";
import {
  isJsonObject,
  itemsOf,
  type JsonObject,
  type JsonValue,
  memberOf,
  textAt,
} from "../../model/json.ts";
import { type Driver, queryController, type Row, type RowKind } from "./controller.ts";

type FetchList = (path: string, list: string) => Promise<JsonValue[]>;

const at = (value: JsonValue | undefined, ...keys: string[]) =>
  keys.reduce(memberOf, value) ?? null;

export const openDaylight: Driver = async (resource, kind, cycle) => {
  const named = resource.searchParams.getAll("container_name");
  const rows: Row[] = [];
  for (const container of named.length > 0 ? named : ["default"]) {
    const fetchList: FetchList = async (path, list) =>
      itemsOf(
        memberOf(
          await queryController(resource, path.replace("*", encodeURIComponent(container)), cycle),
          list,
        ),
      );
    const fetchListOrEmpty: FetchList = (path, list) =>
      fetchList(path, list).catch((error) => {
        cycle.warn(`Skipping some port metadata: ${messageOf(error)}`);
        return [];
      });
    const found = await rowsOf(kind, fetchList);
    const detailed = kind === "port" ? await withDetails(found, fetchListOrEmpty) : found;
    rows.push(
      ...detailed.map((row) => ({
        ...row,
        metadata: { controller: "OpenDaylight", container, ...row.metadata },
      })),
    );
  }
  return rows;
};

const METADATA: Record<Exclude<RowKind, "switch">, (row: JsonValue) => JsonObject> = {
  port: (row) => ({ port: at(row, "nodeConnector", "id") }),
  table: (row) => ({ table_id: at(row, "nodeTable", "id") }),
  flow: (row) => ({ table_id: at(row, "tableId"), ...flatten("flow", at(row, "flow")) }),
};

async function rowsOf(kind: RowKind, fetchList: FetchList): Promise<Row[]> {
  if (kind === "switch") {
    const nodes = await fetchList("/switchmanager/*/nodes", "nodeProperties");
    return nodes.map((node) => ({
      resourceId: at(node, "node", "id"),
      stats: null,
      metadata: propertiesOf(at(node, "properties")),
    }));
  }
  return (await fetchList(`/statistics/*/${kind}`, `${kind}Statistics`)).flatMap((node) =>
    itemsOf(memberOf(node, `${kind}Statistic`)).map((row) => ({
      resourceId: at(node, "node", "id"),
      stats: row,
      metadata: METADATA[kind](row),
    })),
  );
}

function propertiesOf(properties: JsonValue): JsonObject {
  const entries = Object.entries(isJsonObject(properties) ? properties : {}).map(
    ([key, property]) => {
      const name = textAt(property, "name");
      return [`properties_${key}${name ? `_${name}` : ""}`, at(property, "value")];
    },
  );
  return Object.fromEntries(entries);
}

/**
 * Flattens nested objects into keys such as `flow_actions_type`. The items of a list share one key,
 * so later items overwrite earlier ones.
 */
function flatten(key: string, value: JsonValue): JsonObject {
  if (Array.isArray(value)) return Object.assign({}, ...value.map((item) => flatten(key, item)));
  if (!isJsonObject(value)) return { [key]: value };
  return Object.assign(
    {},
    ...Object.entries(value).map(([name, member]) => flatten(`${key}_${name}`, member)),
  );
}

/** Adds details of the switch or host that each port is connected to. */
async function withDetails(ports: Row[], fetchList: FetchList): Promise<Row[]> {
  const details = new Map<string, JsonObject>();
  const add = (node: JsonValue, port: JsonValue, more: JsonObject) =>
    details.set(`${node} ${port}`, { ...details.get(`${node} ${port}`), ...more });

  for (const link of await fetchList("/topology/*", "edgeProperties")) {
    const [head, tail] = [
      at(link, "edge", "headNodeConnector"),
      at(link, "edge", "tailNodeConnector"),
    ];
    add(at(head, "node", "id"), at(head, "id"), {
      topology_node_id: at(tail, "node", "id"),
      topology_node_port: at(tail, "id"),
    });
  }
  for (const link of await fetchList("/topology/*/userLinks", "userLinks")) {
    const [near, far] = [
      connectorOf(textAt(link, "srcNodeConnector")),
      connectorOf(textAt(link, "dstNodeConnector")),
    ];
    add(near.node, near.port, {
      user_link_node_id: far.node,
      user_link_node_port: far.port,
      user_link_status: at(link, "status"),
      user_link_name: at(link, "name"),
    });
  }
  for (const status of ["active", "inactive"]) {
    for (const host of await fetchList(`/hosttracker/*/hosts/${status}`, "hostConfig")) {
      const fields = ["dataLayerAddress", "vlan", "staticHost", "networkAddress"].map((key) => [
        `host_${key}`,
        at(host, key),
      ]);
      add(at(host, "nodeId"), at(host, "nodeConnectorId"), {
        host_status: status,
        ...Object.fromEntries(fields),
      });
    }
  }
  return ports.map((row) => ({
    ...row,
    details: details.get(`${row.resourceId} ${row.metadata.port}`) ?? {},
  }));
}

/** Parses a connector such as `OF|2@OF|00:00:00:00:00:00:00:01` into its port and node. */
function connectorOf(text = "") {
  const [port = null, node = null] = text.split("@").map((part) => part.split("|")[1]);
  return { port, node };
}
