/** Tests the shipped definitions, the SDN drivers and Node Manager against mocks. */
import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { fileForTest } from "../support/files.ts";
import { cloudForTest, poll, pollingFile } from "../support/polling.ts";

const jsonResponses = (bodies) =>
  Object.fromEntries(Object.entries(bodies).map(([path, body]) => [path, { body }]));

test("without a polling.yaml, every shipped definition whose service is in the catalog runs", async () => {
  const owned = { tenant_id: "p" };
  const catalog = {
    image: "{{base}}",
    volumev3: "{{base}}/v3/ours",
    "object-store": "{{base}}/v1/AUTH_ours",
    network: "{{base}}",
    energy: "{{base}}/kwapi/v1",
    "container-infra": "{{base}}/magnum/v1",
  };
  const responses = {
    "/v1/AUTH_p": {
      status: 204,
      headers: {
        "X-Account-Object-Count": 3,
        "X-Account-Bytes-Used": 30,
        "X-Account-Container-Count": 2,
      },
    },
    ...jsonResponses({
      "/keystone/v3/projects": { projects: [{ id: "p" }, { id: "no-account" }] },
      "/v1/AUTH_p?format=json": [{ name: "a b", count: 1, bytes: 10 }],
      "/v1/AUTH_p?format=json&marker=a%20b": [{ name: "c", count: 2, bytes: 20 }],
      "/v1/AUTH_p?format=json&marker=c": [],
      "/v2/images": { images: [{ id: "i1", size: 5, owner: "p" }], next: "/v2/images?marker=i1" },
      "/v2/images?marker=i1": { images: [{ id: "i2", size: null, owner: "p" }] },
      "/v3/ours/volumes/detail?all_tenants=True": {
        volumes: [
          {
            id: "v",
            size: 7,
            "os-vol-tenant-attr:tenant_id": "p",
            attachments: [{ server_id: "vm" }],
          },
        ],
      },
      "/v3/ours/snapshots/detail?all_tenants=True": {
        snapshots: [{ id: "s", size: 8, "os-extended-snapshot-attributes:project_id": "p" }],
      },
      "/v2.0/floatingips": {
        floatingips: [
          { id: "f1", status: "DOWN", ...owned },
          { id: "f2", status: "ODD", ...owned },
        ],
        floatingips_links: [{ rel: "previous", href: "no" }],
      },
      "/v2.0/lb/pools": { pools: [{ id: "pool", status: "ACTIVE", ...owned }] },
      "/v2.0/lb/pools/pool/stats": {
        stats: { active_connections: 1, total_connections: 2, bytes_in: 3, bytes_out: 4 },
      },
      "/v2.0/vpn/ipsec-site-connections": {
        ipsec_site_connections: [{ id: "c", psk: "SECRET", ...owned }],
      },
      "/kwapi/v1/probes/": { probes: { A: { w: 100, kwh: 0.5, timestamp: 1767225600.5 } } },
      "/magnum/v1/clusters/detail": { clusters: [{ uuid: "k", node_count: 3, project_id: "p" }] },
    }),
  };
  const cloud = await cloudForTest({ catalog, responses });
  const { brief, samples, logged } = await poll(cloud.login);
  expect(logged).toEqual([]);
  expect(brief).toEqual([
    "energy A 0.5",
    "image i1 1",
    "image i2 1",
    "image.size i1 5",
    "ip.floating f1 3",
    "ip.floating f2 -1",
    "magnum.cluster k 1",
    "magnum.cluster.nodes k 3",
    "network.services.lb.active.connections pool 1",
    "network.services.lb.incoming.bytes pool 3",
    "network.services.lb.outgoing.bytes pool 4",
    "network.services.lb.pool pool 1",
    "network.services.lb.total.connections pool 2",
    "network.services.vpn.connections c 1",
    "power A 100",
    "storage.containers.objects p/a b 1",
    "storage.containers.objects p/c 2",
    "storage.containers.objects.size p/a b 10",
    "storage.containers.objects.size p/c 20",
    "storage.objects p 3",
    "storage.objects.containers p 2",
    "storage.objects.size p 30",
    "volume.size v 7",
    "volume.snapshot.size s 8",
  ]);
  const named = (wanted) => samples.find(({ name }) => name === wanted);
  expect(
    samples
      .filter(({ project_id }) => project_id !== "p")
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["energy", "power"]);
  expect([named("power").timestamp, named("volume.size").resource_metadata.instance_id]).toEqual([
    "2026-01-01T00:00:00.500000",
    "vm",
  ]);
  expect(JSON.stringify(samples)).not.toContain("SECRET");
  expect(cloud.requests.filter(({ path }) => path === "/v2/images")).toHaveLength(1);
});

test("OpenDaylight is polled with digest authentication", async () => {
  const node = { id: "s1" };
  const bodies = {
    "/nb/switchmanager/default/nodes": {
      nodeProperties: [
        { node, properties: { tables: { value: 4 }, timeStamp: { name: "since", value: 9 } } },
      ],
    },
    "/nb/statistics/default/port": {
      portStatistics: [
        {
          node,
          portStatistic: [{ nodeConnector: { id: "2" }, receiveBytes: 10, receiveOverRunError: 0 }],
        },
      ],
    },
    "/nb/statistics/default/table": {
      tableStatistics: [{ node, tableStatistic: [{ nodeTable: { id: "0" }, activeCount: 3 }] }],
    },
    "/nb/statistics/default/flow": {
      flowStatistics: [
        {
          node,
          flowStatistic: [
            { tableId: 0, flow: { id: 7, actions: [{ type: "DROP" }] }, byteCount: 5 },
          ],
        },
      ],
    },
    "/nb/topology/default/userLinks": {
      userLinks: [{ name: "l", srcNodeConnector: "OF|2@OF|s1", dstNodeConnector: "OF|5@OF|s2" }],
    },
  };
  const md5 = (...parts) => hash("md5", parts.join(":"));
  const guarded =
    (body) =>
    ({ url, headers: { authorization = "" } }) => {
      const cnonce = /cnonce="(\w+)"/.exec(authorization)?.[1];
      const response = md5(
        md5("ann", "odl", "SECRET"),
        "n1",
        "00000001",
        cnonce,
        "auth",
        md5("GET", url),
      );
      return authorization.includes(`response="${response}"`)
        ? { body }
        : {
            status: 401,
            headers: { "www-authenticate": 'Digest realm="odl", qop="auth", nonce="n1"' },
          };
    };
  const cloud = await cloudForTest({
    responses: Object.fromEntries(
      Object.entries(bodies).map(([path, body]) => [path, guarded(body)]),
    ),
  });
  const { brief, samples, logged } = await poll(
    pollingFile(["switch*"], {
      resources: [`opendaylight://${cloud.host}/nb?auth=digest&user=ann&password=SECRET`],
    }),
  );

  expect(brief).toEqual([
    "switch s1 1",
    "switch.flow s1 1",
    "switch.flow.bytes s1 5",
    "switch.port s1 1",
    "switch.port.receive.bytes s1 10",
    "switch.port.receive.overrun_error s1 0",
    "switch.table s1 1",
    "switch.table.active.entries s1 3",
  ]);
  expect(
    Object.fromEntries(samples.map(({ name, resource_metadata }) => [name, resource_metadata])),
  ).toMatchObject({
    switch: {
      controller: "OpenDaylight",
      container: "default",
      properties_tables: 4,
      properties_timeStamp_since: 9,
    },
    "switch.port": { port: "2", user_link_node_id: "s2", user_link_node_port: "5" },
    "switch.flow": { flow_id: 7, flow_actions_type: "DROP", table_id: 0 },
  });
  expect(JSON.stringify([samples, logged])).not.toContain("SECRET");
});

test("OpenContrail is polled, and Neutron supplies the owners of its ports", async () => {
  const if_stats_list = [
    [[{ name: "d:demo:port", in_pkts: 1, in_bytes: 2, out_pkts: 3, out_bytes: 4 }], "node"],
  ];
  const responses = jsonResponses({
    "/analytics/uves/virtual-machine/*": {
      value: [{ value: { UveVirtualMachineAgent: { if_stats_list } } }],
    },
    "/v2.0/ports": { ports: [{ id: "port", tenant_id: "p", device_id: "vm" }] },
  });
  const cloud = await cloudForTest({ catalog: { network: "{{base}}" }, responses });
  const { brief, samples } = await poll({
    ...cloud.login,
    ...pollingFile(["switch*"], { resources: [`opencontrail://${cloud.host}/`] }),
  });
  expect(brief).toEqual([
    "switch.port.receive.bytes port 2",
    "switch.port.receive.packets port 1",
    "switch.port.transmit.bytes port 4",
    "switch.port.transmit.packets port 3",
  ]);
  expect(samples[0].resource_metadata).toMatchObject({
    project: "demo",
    project_id: "p",
    device_owner_id: "vm",
  });
});

test("Node Manager is found by its discovery record, and queried through its bridge", async () => {
  const script = `case "$*" in
    "raw 0x0a 0x2c 0x00") echo " 01";;
    *"raw 0x06 0x01") echo " 00 03 09 08 02 9f 57 01 00 02 0f 01";;
    "sdr dump "*) printf '\\000\\127\\001\\000\\015\\001\\054\\140' > "$3";;
    "-b 0x6 -t 0x2c raw 0x2e 0xca "*) echo " 57 01 00 05";;
    "-b 0x6 -t 0x2c raw 0x2e 0xc8 0x57 0x01 0x00 0x01 "*) echo " 57 01 00 2c 01 00 00";;
    "-b 0x6 -t 0x2c raw 0x2e 0xc8 0x57 0x01 0x00 0x02 "*) echo " 57 01 00 17 00 00 00";;
    *) exit 1;;
  esac`;
  const { brief } = await poll({
    ...pollingFile(["hardware.ipmi.node.*"]),
    "polling.namespaces": "ipmi",
    "ipmi.command": `sh ${fileForTest("ipmitool", script)}`,
  });
  expect(brief).toEqual([
    "hardware.ipmi.node.power node-1 300",
    "hardware.ipmi.node.temperature node-1 23",
  ]);
});
