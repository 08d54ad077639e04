/** Reads the measures of a Gnocchi rule from Gnocchi's API. */
import { formatInstant } from "../../model/instant.ts";
import { itemsOf, type JsonObject, type JsonValue, memberOf } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";
import { type Period, windowOf } from "../decide/threshold.ts";
import type { GnocchiRule } from "../rules.ts";
import { confineSearch, type GnocchiScope, isOwned } from "./gnocchi-scope.ts";
import { jsonOf, type RemoteContext } from "./remote.ts";

export async function readGnocchi(rule: GnocchiRule, context: RemoteContext): Promise<Period[]> {
  const measures = itemsOf(await readMeasures(rule, context)).map(itemsOf);
  return measures.flatMap(([_time, granularity, value]) =>
    granularity === rule.granularity && typeof value === "number" ? [{ value, count: 1 }] : [],
  );
}

async function readMeasures(
  rule: GnocchiRule,
  context: RemoteContext,
): Promise<JsonValue | undefined> {
  const { settings, now, scopeProjectId } = context;
  const scope =
    scopeProjectId === null
      ? undefined
      : { projectId: scopeProjectId, gnocchiProjectId: settings.gnocchi.service_project_id };
  const { start, end } = windowOf(rule, now, settings.alarm.additional_ingestion_lag);
  const window = {
    start: formatInstant(start),
    stop: formatInstant(end),
    granularity: String(rule.granularity),
  };
  const method = rule.aggregation_method;
  const storedMethod = method.replace(/^rate:/, "");

  async function aggregate(metrics: string[], extraFields: JsonObject = {}) {
    const references = metrics.map((metric) => [metric, storedMethod]);
    const operand = ["metric", ...(references.length === 1 ? references.flat() : references)];
    const operations = ["aggregate", method, operand];
    const search = new URLSearchParams({ ...window, needed_overlap: "0" });
    const response = await request(context, `/v1/aggregates?${search}`, {
      operations,
      ...extraFields,
    });
    return memberOf(memberOf(response, "measures"), "aggregated");
  }

  switch (rule.type) {
    case "gnocchi_resources_threshold": {
      const resource = `/v1/resource/generic/${encodeURIComponent(rule.resource_id)}`;
      if (scope) await requireOwned(context, resource, scope);
      const search = new URLSearchParams({ ...window, aggregation: method });
      return request(
        context,
        `${resource}/metric/${encodeURIComponent(rule.metric)}/measures?${search}`,
      );
    }
    case "gnocchi_aggregation_by_metrics_threshold":
      for (const id of rule.metrics) {
        if (scope) await requireOwned(context, `/v1/metric/${encodeURIComponent(id)}`, scope);
      }
      return aggregate(rule.metrics);
    case "gnocchi_aggregation_by_resources_threshold": {
      const search = parseJson(scope ? confineSearch(rule.query, scope) : rule.query, "query");
      return aggregate([rule.metric], { search, resource_type: rule.resource_type });
    }
  }
}

/** Another project's resource gives the same error as a missing one, to hide that it exists. */
async function requireOwned(
  context: RemoteContext,
  path: string,
  scope: GnocchiScope,
): Promise<void> {
  const found = await request(context, path);
  if (isOwned(found, scope) || isOwned(memberOf(found, "resource"), scope)) return;
  throw new Error("Gnocchi returned HTTP 404");
}

function request(
  { gnocchi, settings, signal }: RemoteContext,
  path: string,
  body?: JsonObject,
): Promise<JsonValue> {
  const timeoutSeconds = settings.alarm.http_timeout;
  return jsonOf(
    "Gnocchi",
    gnocchi.send(body ? "POST" : "GET", path, { body, timeoutSeconds, signal }),
  );
}
