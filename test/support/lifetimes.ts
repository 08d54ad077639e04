/**
 * Builds what OpenStack reports about a few resources. Times are hours from 1 January 2026.
 *
 * A report is a function of the project, so that one story can be told in several projects. The
 * resource `vm` of the project `red` has the id `red-vm`.
 */
import { randomUUID } from "node:crypto";
import { parseInstant } from "../../src/model/instant.ts";
import { billingForTest } from "./billing.ts";
import { ingest } from "./pipelines.ts";

export const JANUARY_HOURS = 744;

export function timeAt(hour) {
  return new Date(Date.UTC(2026, 0, 1) + Math.round(hour * 3_600_000)).toISOString().slice(0, 19);
}

/** @param payloadOf receives the project */
export function notification(hour, event_type, payloadOf, envelope = {}) {
  return (project) => ({
    message_id: randomUUID(),
    publisher_id: "compute.node-1",
    event_type,
    priority: "INFO",
    timestamp: timeAt(hour).replace("T", " "),
    payload: payloadOf(project),
    _context_project_id: project,
    ...envelope,
  });
}

const VCPUS = { small: 1, large: 4 };

export function nova(hour, action, { id = "vm", flavor = "small", ...fields } = {}) {
  const { host = "node-1" } = fields;
  const payloadOf = (project) => ({
    instance_id: `${project}-${id}`,
    tenant_id: project,
    user_id: "ann",
    instance_type: flavor,
    vcpus: VCPUS[flavor] ?? 1,
    memory_mb: 2048,
    root_gb: 20,
    state: action === "delete.end" ? "deleted" : "active",
    host,
    ...fields,
  });
  return notification(hour, `compute.instance.${action}`, payloadOf, {
    publisher_id: `compute.${host}`,
  });
}

export function audit(hour, fields = {}) {
  return nova(hour, "exists", { audit_period_ending: timeAt(Math.floor(hour)), ...fields });
}

export function versioned(hour, action, { id = "vm", flavor = "small", ...fields } = {}) {
  const wrap = (name, data) => ({ "nova_object.name": name, "nova_object.data": data });
  const payloadOf = (project) =>
    wrap("InstanceActionPayload", {
      uuid: `${project}-${id}`,
      tenant_id: project,
      user_id: "ann",
      host: "node-1",
      state: action === "delete.end" ? "deleted" : "active",
      flavor: wrap("FlavorPayload", { name: flavor, vcpus: VCPUS[flavor], memory_mb: 2048 }),
      audit_period: wrap("AuditPeriodPayload", { audit_period_ending: `${timeAt(hour)}Z` }),
      ...fields,
    });
  return notification(hour, `instance.${action}`, payloadOf, {
    publisher_id: "nova-compute:node-1",
  });
}

/** The kind is `volume`, `snapshot` or `backup`. Each is 10 GB by default. */
export function cinder(hour, kind, action, { id = kind, size = 10, ...fields } = {}) {
  return notification(hour, `${kind}.${action}`, (project) => ({
    volume_id: "source",
    [`${kind}_id`]: `${project}-${id}`,
    [kind === "snapshot" ? "volume_size" : "size"]: size,
    tenant_id: project,
    user_id: "ann",
    status: action === "delete.end" ? "deleted" : "available",
    ...fields,
  }));
}

export function glance(hour, action, fields = {}) {
  return notification(hour, `image.${action}`, (project) => ({
    id: `${project}-image`,
    owner: project,
    size: 2 * 1024 ** 3,
    status: "active",
    ...fields,
  }));
}

/** Neutron's deletion names only the id, and gives an event but no sample. */
export function neutron(hour, kind, action, fields = {}, envelope = {}) {
  const payloadOf = (project) => {
    const id = `${project}-${kind}`;
    if (action.startsWith("delete")) return { [`${kind}_id`]: id };
    return { [kind]: { id, tenant_id: project, status: "ACTIVE", ...fields } };
  };
  return notification(hour, `${kind}.${action}`, payloadOf, envelope);
}

export function sample(hour, name, id, { metadata = {}, ...fields } = {}) {
  return (project) => ({
    id: randomUUID(),
    name,
    type: "gauge",
    unit: "GB",
    volume: 10,
    resource_id: `${project}-${id}`,
    project_id: project,
    user_id: "ann",
    timestamp: timeAt(hour),
    resource_metadata: metadata,
    ...fields,
  });
}

/** A compute agent's sample, which shows an instance only through its metadata. */
export function poll(hour, { id = "vm", flavor = "small", meter = "cpu", ...fields } = {}) {
  const metadata = {
    flavor: { name: flavor, vcpus: VCPUS[flavor] },
    status: "active",
    instance_host: "node-1",
    ...fields,
  };
  return sample(hour, meter, id, { type: "cumulative", unit: "ns", volume: hour + 1e6, metadata });
}

/** Returns a report for each step from the first hour to the last, both included. */
export function every(step, [first, last], reportAt) {
  const length = Math.floor((last - first) / step) + 1;
  return Array.from({ length }, (_, index) => reportAt(first + index * step));
}

/** Sends reports in the given order. */
export async function report(server, reports, project = "red") {
  const batches = [];
  for (const message of reports.flat().map((build) => build(project))) {
    const kind = message.event_type ? "notifications" : "samples";
    if (batches.at(-1)?.kind !== kind) batches.push({ kind, messages: [] });
    batches.at(-1).messages.push(message);
  }
  for (const { kind, messages } of batches) await ingest(server, kind, messages);
}

const MEASURES = {
  small: "duration per hour",
  large: "duration per hour",
  "volume.size": "gigabytes per hour",
  "snapshot.size": "gigabytes per hour",
  "backup.size": "gigabytes per hour",
  "image.size": "gigabytes per hour",
  "ip.floating": "ip per hour",
  router: "duration per hour",
  loadbalancer: "loadbalancer per hour",
  traffic: "gigabytes",
};

/** Starts a server on 2 February, on which an hour or a gigabyte-hour of anything costs 1. */
export function hourlyBilling({ measures = {}, rates = "", ...files } = {}, serverOptions = {}) {
  const items = Object.entries({ ...MEASURES, ...measures });
  const prices = {
    names: items.map(([item]) => `${item} | ${item}\n`).join(""),
    rates: items.map(([item, measure]) => `* | ${item} | ${measure} | 1\n`).join("") + rates,
  };
  const clock = () => parseInstant("2026-02-02");
  return billingForTest({ ...prices, ...files }, { clock, ...serverOptions });
}

export async function usageOf(server, search = "month=2026-01", project = "red") {
  const { status, text, body } = await server.get(
    `/v2/billing/usage?project_id=${project}&${search}`,
  );
  if (status !== 200) throw new Error(`${status}: ${text}`);
  return body;
}

/** Returns the amounts of usage or of an invoice, as in `{ "vm small": 5 }`. */
export function amountsOf({ project_id, lines }) {
  const amounts = {};
  for (const { resource, item, amount } of lines) {
    const key = `${resource.replace(`${project_id}-`, "")} ${item}`;
    amounts[key] = (amounts[key] ?? 0) + Number(amount);
  }
  return amounts;
}

export function codesOf({ warnings }) {
  return warnings.map(({ code }) => code);
}

/** Runs the `expire` command with a time to live that reaches back to about this hour. */
export async function expireBefore(server, hour) {
  const seconds = Math.round((Date.now() - Date.parse(`${timeAt(hour)}Z`)) / 1000);
  server.files.write(
    "expiry.conf",
    `[database]\nmetering_time_to_live = ${seconds}\nevent_time_to_live = ${seconds}\n`,
  );
  const { code, stderr } = await server.run(
    `expire --config-file ${server.files.directory}/expiry.conf`,
  );
  if (code !== 0) throw new Error(stderr);
}
