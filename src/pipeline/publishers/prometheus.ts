/** The `prometheus://` publisher pushes the latest volumes to a Prometheus Pushgateway. */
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
    throw invalid("prometheus:// already groups by resource_id; remove it from the path");
  }
  return {
    // A push replaces all series of the same name in its group, so each resource gets its own
    // group.
    encodeSamples: (samples) =>
      [...groupBy(samples, groupOf)].map(([suffix, resourceSamples]) =>
        JSON.stringify({ suffix, body: exposition(resourceSamples) } satisfies Push),
      ),
    deliver({ id, payload }, signal) {
      const push: Push = JSON.parse(payload);
      // Ceilometer sends this misspelled media type, and receivers have come to expect it.
      return post({ id, ...push, contentType: "plain/text", signal });
    },
  };
}

/** Samples posted by a tenant get a separate group, so they cannot replace an agent's series. */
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
  const metrics = [...groupBy(oldestFirst, metricName)].map(([name, metricSamples]) => {
    // A series may appear only once in a push, so the latest volume wins.
    const volumes = new Map(metricSamples.map((sample) => [labelsOf(sample), sample.volume]));
    const lines = [...volumes].map(([labels, volume]) => `${name}{${labels}} ${volume}\n`);
    const newest = metricSamples.at(-1);
    const type = newest && !newest.postedByTenant && METRIC_TYPES[newest.type];
    return (type ? `# TYPE ${name} ${type}\n` : "") + lines.join("");
  });
  return metrics.join("");
}

/**
 * The Pushgateway rejects a metric name that already has a different type. Samples posted by
 * tenants therefore get a prefix and no type, so that they cannot block an agent's metrics.
 */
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
