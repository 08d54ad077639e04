/** Turns the hypervisor's guests into Nova instances by adding their owners and metadata. */
import { hash } from "node:crypto";
import { messageOf } from "../../model/errors.ts";
import { type JsonObject, type JsonValue, memberOf, textAt } from "../../model/json.ts";
import { addUserMetadata } from "../../wire/user-metadata.ts";
import { parseAttribute } from "../dynamic/attribute.ts";
import { defaultQuery, readEntries } from "../dynamic/pages.ts";
import type { Cycle } from "../pollster.ts";
import type { Description, Flavor, Guest } from "./inspector.ts";

export interface Instance extends Guest {
  description: Description;
  metadata: JsonObject;
}

const SERVERS = {
  entries: parseAttribute("servers"),
  next: parseAttribute(
    "servers_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']",
  ),
};

/** Queries Nova for what the hypervisor lacks: user metadata, availability zone and flavor id. */
export class Nova {
  /**
   * The last list is kept while Nova is unavailable, so that the samples of an autoscaling group
   * still carry the group's name.
   */
  #servers = new Map<string | undefined, JsonValue>();

  /** Skips guests that neither Nova nor their own XML describes, as OpenStack does not own them. */
  async instancesOf(guests: readonly Guest[], cycle: Cycle): Promise<Instance[]> {
    const endpoint = await this.#readServers(cycle).catch(
      (error) => void cycle.warn(`Cannot list servers in Nova: ${messageOf(error)}`),
    );
    const instances: Instance[] = [];
    for (const guest of guests) {
      const server = this.#servers.get(guest.id);
      const description =
        guest.description ??
        (server && endpoint ? await describe(server, endpoint, cycle) : undefined);
      if (description)
        instances.push({
          ...guest,
          description,
          metadata: metadataOf(guest, description, server, cycle),
        });
    }
    return instances;
  }

  async #readServers(cycle: Cycle): Promise<string | undefined> {
    const [found] = (await cycle.keystone?.endpoints("compute")) ?? [];
    if (!found) return undefined;
    const endpoint = `${found}/`;
    const search = new URLSearchParams({ all_tenants: "True", host: cycle.host });
    const servers = new Map<string | undefined, JsonValue>();
    for await (const server of readEntries(
      defaultQuery("compute", cycle, SERVERS),
      endpoint,
      `servers/detail?${search}`,
      cycle,
    )) {
      servers.set(textAt(server, "id"), server);
    }
    this.#servers = servers;
    return endpoint;
  }
}

async function describe(server: JsonValue, endpoint: string, cycle: Cycle): Promise<Description> {
  const id = textAt(server, "flavor", "id") ?? "";
  const query = defaultQuery("compute", cycle, { ignoresNotFound: true });
  const { value: found } = await readEntries(
    query,
    endpoint,
    `flavors/${encodeURIComponent(id)}`,
    cycle,
  ).next();
  const size = (key: string) => Number(memberOf(found, key)) || 0;
  const name = textAt(found, "name") ?? `unknown-id-${id}`;
  return {
    displayName: textAt(server, "name") ?? null,
    userId: textAt(server, "user_id") ?? null,
    projectId: textAt(server, "tenant_id") ?? null,
    imageId: textAt(server, "image", "id") ?? null,
    flavor: {
      id,
      name,
      vcpus: size("vcpus"),
      ram: size("ram"),
      disk: size("disk"),
      ephemeral: size("OS-FLV-EXT-DATA:ephemeral"),
      swap: size("swap"),
    },
  };
}

function metadataOf(
  guest: Guest,
  description: Description,
  server: JsonValue | undefined,
  { host, settings }: Cycle,
): JsonObject {
  const { displayName, projectId, imageId } = description;
  const flavor: Flavor = {
    ...description.flavor,
    id: textAt(server, "flavor", "id") ?? description.flavor.id,
  };
  const zone = textAt(server, "OS-EXT-AZ:availability_zone");
  const metadata = {
    display_name: textAt(server, "name") ?? displayName,
    name: guest.name,
    instance_id: guest.id,
    instance_type: flavor.name,
    host: hash("sha224", (projectId ?? "") + host),
    instance_host: host,
    flavor,
    status: guest.status,
    state: guest.state,
    task_state: textAt(server, "OS-EXT-STS:task_state") ?? "",
    image: imageId === null ? null : { id: imageId },
    image_ref: imageId,
    image_ref_url: null,
    architecture: guest.architecture,
    os_type: guest.osType,
    vcpus: flavor.vcpus,
    memory_mb: flavor.ram,
    disk_gb: flavor.disk,
    ephemeral_gb: flavor.ephemeral,
    root_gb: flavor.disk - flavor.ephemeral,
    ...(zone && { "OS-EXT-AZ:availability_zone": zone }),
  };
  return addUserMetadata(metadata, memberOf(server, "metadata") ?? null, settings.DEFAULT);
}
