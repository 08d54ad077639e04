import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { ingest, plain, serverWithSink } from "../support/pipelines.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { gnocchiForTest } from "./peers/gnocchi.ts";

const DEBIAN_DEFINITIONS =
  "/usr/lib/python3/dist-packages/ceilometer/publisher/data/gnocchi_resources.yaml";

test("Gnocchi returns what gnocchi:// sent, with the built-in definitions and with Debian's", async () => {
  const gnocchi = await gnocchiForTest();
  for (const query of ["", `?resources_definition_file=${DEBIAN_DEFINITIONS}`]) {
    const publishers = [`gnocchi://${query}`];
    const server = await serverWithSink(
      { publishers, eventPublishers: publishers },
      { options: { "gnocchi.url": gnocchi.url } },
    );
    const waitForDelivery = () =>
      expect.poll(() => server.sql`select queue, last_error from outbox`, EVENTUALLY).toEqual([]);
    const [id, timestamp] = [randomUUID(), new Date().toISOString()];
    const ofInstance = (display_name) =>
      plain("memory.usage", 0, 612, {
        id: null,
        timestamp,
        resource_id: id,
        resource_metadata: { display_name, flavor: { id: 2 } },
      });
    await ingest(server, "samples", [
      ofInstance("web"),
      plain("network.incoming.bytes", 0, 5, {
        timestamp,
        resource_id: `${id}/tap0`,
        resource_metadata: { instance_id: id },
      }),
      plain("unlisted", 0, 1, { resource_id: id }),
    ]);
    await ingest(server, "samples", ofInstance("renamed"));
    await waitForDelivery();

    const resource = await gnocchi.call("GET", `/v1/resource/instance/${id}`);
    expect(resource).toMatchObject({
      display_name: "renamed",
      flavor_id: "2",
      project_id: "red",
      ended_at: null,
    });
    expect(Object.keys(resource.metrics)).toEqual(["memory.usage"]);
    expect(
      await gnocchi.call(
        "GET",
        `/v1/resource/instance/${id}/metric/memory.usage/measures?refresh=true`,
      ),
    ).toEqual([[expect.any(String), 300, 612]]);

    await ingest(server, "events", {
      message_id: id,
      event_type: "compute.instance.delete.start",
      generated: timestamp,
      traits: [["instance_id", 1, id]],
    });
    await waitForDelivery();
    for (const ended of [id, `${id}_tap0`])
      expect((await gnocchi.call("GET", `/v1/resource/generic/${ended}`)).ended_at).not.toBeNull();
  }
}, 180_000);
