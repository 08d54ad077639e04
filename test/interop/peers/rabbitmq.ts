import { writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { connect } from "amqplib";
import { makeCertificate } from "../../support/certificate.ts";
import { freePort, startDaemon } from "../../support/daemon.ts";
import { scratchDirectory } from "../../support/process.ts";

const ERLANG_FLAGS =
  "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +S 1:1 +sbwt none";

/** Starts Debian's RabbitMQ with the given virtual hosts. */
export async function startRabbitMq(vhosts) {
  const daemons = {};
  const directory = scratchDirectory();
  const [port, tlsPort, epmdPort, distributionPort] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const { certFile, keyFile } = makeCertificate(directory);
  const write = (name, text) => writeFileSync(join(directory, name), text);
  write("plugins", "[].");
  write(
    "definitions.json",
    JSON.stringify({
      users: [{ name: "cloud", password: "p@ss", tags: "" }],
      vhosts: vhosts.map((name) => ({ name })),
      permissions: vhosts.map((vhost) => ({
        user: "cloud",
        vhost,
        configure: ".*",
        write: ".*",
        read: ".*",
      })),
    }),
  );
  write(
    "rabbitmq.conf",
    `listeners.tcp.1 = 127.0.0.1:${port}
listeners.ssl.1 = 127.0.0.1:${tlsPort}
ssl_options.certfile = ${certFile}
ssl_options.keyfile = ${keyFile}
distribution.listener.interface = 127.0.0.1
load_definitions = ${directory}/definitions.json
`,
  );
  const env = {
    PATH: process.env.PATH,
    HOME: directory,
    ERL_EPMD_ADDRESS: "127.0.0.1",
    ERL_EPMD_PORT: epmdPort,
    RABBITMQ_NODENAME: "test@localhost",
    RABBITMQ_DIST_PORT: distributionPort,
    RABBITMQ_CONFIG_FILE: join(directory, "rabbitmq.conf"),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(directory, "plugins"),
    RABBITMQ_MNESIA_BASE: join(directory, "db"),
    RABBITMQ_LOG_BASE: join(directory, "log"),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: ERLANG_FLAGS,
  };

  const open = (vhost) => connect(`amqp://cloud:p%40ss@127.0.0.1:${port}/${vhost}`);
  async function start() {
    const isReady = () =>
      open(vhosts.at(-1)).then((connection) => connection.close().then(() => true));
    daemons.broker = await startDaemon("/usr/lib/rabbitmq/bin/rabbitmq-server", [], {
      env,
      cwd: directory,
      isReady,
    });
  }
  daemons.epmd = await startDaemon("epmd", ["-address", "127.0.0.1", "-port", epmdPort], {
    isReady: async () => true,
  });
  await start();

  const host = `cloud:p%40ss@127.0.0.1:${port}`;
  return {
    certFile,
    host,
    tlsHost: `cloud:p%40ss@127.0.0.1:${tlsPort}`,
    url: (vhost) => `rabbit://${host}/${vhost}`,
    restart: () => daemons.broker.stop().then(start),
    async onChannel(vhost, work) {
      const connection = await open(vhost);
      const channel = await connection.on("error", () => {}).createConfirmChannel();
      return work(channel.on("error", () => {})).finally(() => connection.close());
    },
    async stop() {
      await daemons.broker.stop();
      await daemons.epmd.stop();
      await rm(directory, { recursive: true, force: true });
    },
  };
}
