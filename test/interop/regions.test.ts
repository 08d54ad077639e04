import { afterAll, beforeAll, expect, test } from "vitest";
import { hourlyBilling, nova, usageOf, versioned } from "../support/lifetimes.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { startRabbitMq } from "./peers/rabbitmq.ts";

const VHOSTS = ["north", "unnamed"];
const rabbit = {};
beforeAll(async () => void Object.assign(rabbit, await startRabbitMq(VHOSTS)));
afterAll(() => rabbit.stop?.());

async function countConsumers(vhost) {
  const queue = await rabbit.onChannel(vhost, (channel) =>
    channel.checkQueue("notifications.info"),
  );
  return queue.consumerCount;
}

function publish(vhost, message) {
  return rabbit.onChannel(vhost, (channel) => {
    channel.publish("nova", "notifications.info", Buffer.from(JSON.stringify(message)));
    return channel.waitForConfirms();
  });
}

test("a broker's ?region= is the location on bills, in place of [DEFAULT] region", async () => {
  const options = {
    "DEFAULT.region": "Central",
    "notification.messaging_urls": `${rabbit.url("north")}?region=North\n${rabbit.url("unnamed")}`,
  };
  const server = await hourlyBilling({}, { roles: ["api", "collector"], options });
  for (const vhost of VHOSTS) await expect.poll(() => countConsumers(vhost), EVENTUALLY).toBe(1);

  await publish("north", nova(0, "create.end", { id: "legacy" })("red"));
  await publish("north", versioned(0, "create.end", { id: "versioned" })("red"));
  await publish("unnamed", nova(0, "create.end", { id: "other" })("red"));
  const locations = async () =>
    (await usageOf(server)).lines.map(({ location, resource }) => `${location} ${resource}`);
  await expect
    .poll(locations, EVENTUALLY)
    .toEqual(["Central red-other", "North red-legacy", "North red-versioned"]);
});
