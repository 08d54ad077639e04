/** Tests the pollsters against Debian's snmpd, ipmi_sim and libvirt. */
import { execFile } from "node:child_process";
import { chownSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { accountFor } from "../../src/db/embedded/account.ts";
import { freePort, startDaemon } from "../support/daemon.ts";
import { directoryForTest, fileForTest } from "../support/files.ts";
import { readFixture } from "../support/fixtures.ts";
import { cloudForTest, poll, pollingFile } from "../support/polling.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";

const run = promisify(execFile);
const RECORDED = readFixture("tool-output/samples");
const GUEST = "6f1c2a52-0d3b-4c6e-9a55-1b2c3d4e5f60";
const pathOf = (name) => fileURLToPath(new URL(`../fixtures/tool-output/${name}`, import.meta.url));

function expectRecorded(samples, recorded, { except = [] } = {}) {
  for (const { volume, ...sample } of recorded) {
    const found = samples.find(
      ({ name, resource_id }) => name === sample.name && resource_id === sample.resource_id,
    );
    expect(found).toMatchObject({
      ...sample,
      volume: except.some((start) => sample.name.startsWith(start)) ? expect.any(Number) : volume,
    });
  }
}

const nova = () =>
  cloudForTest({
    catalog: { compute: "{{base}}/v2.1" },
    responses: {
      "/v2.1/servers/detail?all_tenants=True&host=node-1": {
        body: {
          servers: [
            {
              id: GUEST,
              metadata: { "metering.stack.id": "s1", "metering.name": "dropped", other: "x" },
            },
          ],
        },
      },
    },
  });

test("snmpd is polled over v2c and v3, even when another resource does not respond", async () => {
  const [directory, port] = [directoryForTest(), await freePort()];
  const config = fileForTest(
    "snmpd.conf",
    "rocommunity public 127.0.0.1\ncreateUser meter SHA authsecret AES privsecret\nrouser meter priv\ndisk /\n",
  );
  const pollAt = (...resources) =>
    poll({ ...pollingFile(["hardware.*"], { resources }), "polling.timeout": 2 });
  const v2c = `snmp://127.0.0.1:${port}`;
  const daemon = await startDaemon(
    "/usr/sbin/snmpd",
    ["-f", "-C", "-c", config, "-I", "-smux", "-Lo", `udp:127.0.0.1:${port}`],
    {
      env: { SNMP_PERSISTENT_DIR: directory, MIBS: "" },
      isReady: async () => (await pollAt(v2c)).failed.length === 0,
    },
  );
  onTestFinished(daemon.stop);

  const total = /MemTotal:\s*(\d+)/.exec(readFileSync("/proc/meminfo", "utf8"))[1];
  for (const resource of [
    v2c,
    `snmp://meter:authsecret@127.0.0.1:${port}?auth_proto=sha&priv_proto=aes128&priv_password=privsecret`,
  ]) {
    const { brief, samples, logged } = await pollAt(
      resource,
      `snmp://wrongsecret@127.0.0.1:${port}`,
    );
    expect(brief).toContain(`hardware.memory.total 127.0.0.1 ${total}`);
    expect(new Set(samples.map(({ name }) => name)).size).toBeGreaterThanOrEqual(18);
    const loopback = samples.find(
      ({ name, resource_id }) =>
        name === "hardware.network.incoming.bytes" && resource_id === "127.0.0.1.lo",
    );
    expect(loopback).toMatchObject({
      source: "hardware",
      resource_metadata: { name: "lo", ip: "127.0.0.1" },
    });
    expect(loopback.volume).toBeGreaterThan(0);
    expect(JSON.stringify([samples, logged])).not.toContain("secret");
  }
});

test("ipmi_sim produces the same sensor samples as in Ceilometer, and none for Node Manager", async () => {
  const port = await freePort();
  const config = fileForTest(
    "sim.conf",
    readFileSync(pathOf("ipmi-sim.conf"), "utf8").replace("16230", port),
  );
  const login = `-I lanplus -C 3 -H 127.0.0.1 -p ${port} -U meter -P secret`;
  const simulator = await startDaemon(
    "ipmi_sim",
    ["-c", config, "-f", pathOf("ipmi-sim.emu"), "-s", directoryForTest(), "-n"],
    {
      isReady: () => run("ipmitool", `${login} -N 1 -R 1 sdr info`.split(" ")),
    },
  );
  onTestFinished(simulator.stop);
  const { samples, failed } = await poll({
    "polling.namespaces": "ipmi",
    "ipmi.command": `ipmitool ${login}`,
  });
  expect([failed, samples.length]).toEqual([[], RECORDED["ipmitool.txt"].length]);
  expectRecorded(samples, RECORDED["ipmitool.txt"]);
});

test("libvirt's test driver produces the same samples as in Ceilometer, with 301 guests", async () => {
  const xml = readFileSync(pathOf("virsh-test-node.xml"), "utf8");
  const [domain] = /<domain.*<\/domain>/s.exec(xml);
  const more = Array.from({ length: 300 }, (_, n) =>
    domain.replaceAll("00000001", `more-${n}`).replace("5f60", String(1000 + n)),
  );
  const node = fileForTest("node.xml", `<node>${domain}${more.join("")}</node>`);
  const { samples, brief, logged } = await poll({
    ...(await nova()).login,
    "polling.namespaces": "compute",
    "compute.libvirt_uri": `test://${node}`,
  });
  expect(logged).toEqual([]);
  expectRecorded(samples, RECORDED["virsh-test.txt"], { except: ["network."] });
  expect(brief).toContain(`instance:m1.small ${GUEST} 1`);
  expect(samples.filter(({ name }) => name === "cpu")).toHaveLength(301);

  const unavailable = await poll({
    ...pollingFile(["cpu"]),
    "compute.libvirt_uri": "test:///missing.xml",
  });
  expect(unavailable).toMatchObject({
    failed: ["cpu"],
    logged: [expect.stringContaining("virsh failed")],
  });
});

test("cpu_util appears in the API after two polls of a real guest", async () => {
  const directory = directoryForTest();
  const account = accountFor(directory);
  if (account) chownSync(directory, account.uid, account.gid);
  const env = {
    PATH: `${process.env.PATH}:/usr/sbin`,
    HOME: directory,
    XDG_RUNTIME_DIR: directory,
    XDG_CONFIG_HOME: directory,
    XDG_CACHE_HOME: directory,
  };
  const asOwner = { ...account, env, cwd: directory };
  await run(
    "sh",
    [
      "-c",
      `mkdir libvirt; echo 'stdio_handler = "file"' > libvirt/qemu.conf; qemu-img create -f qcow2 disk.qcow2 1G`,
    ],
    asOwner,
  );
  const [domain] = /<domain.*<\/domain>/s.exec(readFileSync(pathOf("virsh-test-node.xml"), "utf8"));
  writeFileSync(
    join(directory, "guest.xml"),
    domain
      .replace("type='test'", "type='qemu'")
      .replace(/<interface.*/g, "")
      .replace("/srv/guest", directory),
  );

  const uri = `qemu+unix:///session?socket=${directory}/libvirt/libvirt-sock`;
  const virsh = (commands) =>
    run("virsh", ["-c", uri, commands], { ...asOwner, env: { ...env, LIBVIRT_AUTOSTART: "0" } });
  const daemon = await startDaemon("libvirtd", [], { ...asOwner, isReady: () => virsh("list") });
  onTestFinished(() =>
    virsh(`destroy ${GUEST}`)
      .catch(() => {})
      .then(daemon.stop),
  );
  await virsh(`define guest.xml; start ${GUEST}; suspend ${GUEST}`);

  const options = {
    ...(await nova()).login,
    "DEFAULT.host": "node-1",
    "compute.libvirt_uri": uri,
    "polling.namespaces": "compute",
  };
  const { samples, logged } = await poll(options);
  expect(logged).toEqual([]);
  expectRecorded(samples, RECORDED["virsh-qemu.txt"], {
    except: ["cpu", "memory.", "disk.device.read", "disk.device.allocation", "disk.device.usage"],
  });

  await virsh(`resume ${GUEST}`);
  const server = await serverForTest({
    roles: ["api", "poller"],
    options: { ...options, ...pollingFile(["cpu"], { interval: 1 }) },
  });
  await expect
    .poll(async () => (await server.get("/v2/meters/cpu_util")).body[0], EVENTUALLY)
    .toMatchObject({ resource_id: GUEST, counter_unit: "%" });

  await virsh(`destroy ${GUEST}`);
  expect((await poll(options)).brief).toEqual([
    `instance ${GUEST} 1`,
    `instance:m1.small ${GUEST} 1`,
  ]);
}, 180_000);
