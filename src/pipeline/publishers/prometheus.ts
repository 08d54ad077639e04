/** `prometheus://host:9091/metrics/job/NAME`: the latest volumes, pushed to a Pushgateway. */
import { invalid } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import type { Sample } from "../../model/sample.ts";
import { readHttpTarget } from "./http.ts";
import type { PublisherUrl, Transport } from "./publisher.ts";

interface Push {
  suffix: string;
  body: string;
}

export function prometheusTransport(url: PublisherUrl): Transport {
  const post = readHttpTarget(url, url.takeBoolean("ssl", false) ? "https" : "http");
  if (/\/resource_id(?:@base64)?\//.test(url.location)) {
    throw invalid("prometheus:// groups by resource_id itself; leave that out of the path");
  }
  return {
    // A push replaces all series of its names in its group, so each resource is a group.
    encodeSamples: (samples) =>
      [...groupBy(samples, groupOf)].map(([suffix, ofResource]) =>
        JSON.stringify({ suffix, body: exposition(ofResource) } satisfies Push),
      ),
    deliver({ id, payload }, signal) {
      const push: Push = JSON.parse(payload);
      // The media type is Ceilometer's own misspelling, which receivers have come to expect.
      return post({ id, ...push, contentType: "plain/text", signal });
    },
  };
}

/** What a tenant posts has a group of its own, where it cannot replace an agent's series. */
function groupOf({ resourceId, postedByTenant, projectId }: Sample): string {
  const byTenant = postedByTenant ? pathLabel("posted_by", projectId ?? "") : "";
  return pathLabel("resource_id", resourceId) + byTenant;
}

function pathLabel(name: string, value: string): string {
  if (/^\w[\w.-]*$/.test(value)) return `/${name}/${value}`;
  return `/${name}@base64/${Buffer.from(value).toString("base64url") || "="}`;
}

const METRIC_TYPES = { cumulative: "counter", gauge: "gauge", delta: undefined };

function exposition(samples: readonly Sample[]): string {
  const oldestFirst = samples.toSorted((a, b) => Number(a.timestamp - b.timestamp));
  const metrics = [...groupBy(oldestFirst, metricName)].map(([name, ofMetric]) => {
    // A series may stand only once in a push.
    const volumes = new Map(ofMetric.map((sample) => [labelsOf(sample), sample.volume]));
    const lines = [...volumes].map(([labels, volume]) => `${name}{${labels}} ${volume}\n`);
    const newest = ofMetric.at(-1);
    const type = newest && !newest.postedByTenant && METRIC_TYPES[newest.type];
    return (type ? `# TYPE ${name} ${type}\n` : "") + lines.join("");
  });
  return metrics.join("");
}

/** The gateway refuses a name that has another type elsewhere, so tenants get untyped names of their own. */
function metricName({ meter, postedByTenant }: Sample): string {
  return (postedByTenant ? `tenant:${meter}` : meter)
    .replace(/[^\w:]/g, "_")
    .replace(/^(?=\d|$)/, "_");
}

function labelsOf({ resourceId, userId, projectId }: Sample): string {
  const labels = Object.entries({
    resource_id: resourceId,
    user_id: userId,
    project_id: projectId,
  });
  const escaped = (value: string) => value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return labels.map(([name, value]) => `${name}="${escaped(value ?? "None")}"`).join(", ");
}
