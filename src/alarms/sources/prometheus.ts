import { itemsOf, memberOf } from "../../model/json.ts";
import { sendHttp } from "../../platform/http-client.ts";
import type { Period } from "../decide/threshold.ts";
import type { PrometheusRule } from "../rules.ts";
import { confinePromQl } from "./promql.ts";
import { jsonOf, type RemoteContext } from "./remote.ts";

/** Runs the rule's instant query. Each series in the result counts as one period. */
export async function readPrometheus(
  rule: PrometheusRule,
  context: RemoteContext,
): Promise<Period[]> {
  const { settings, scopeProjectId, signal } = context;
  const { url, project_label } = settings.prometheus;
  if (!url) throw new Error("[prometheus] url is not set");
  const query =
    scopeProjectId === null ? rule.query : confinePromQl(rule.query, project_label, scopeProjectId);
  const target = `${url}/api/v1/query?${new URLSearchParams({ query })}`;
  const request = sendHttp({
    method: "GET",
    url: target,
    timeoutSeconds: settings.alarm.http_timeout,
    signal,
  });
  const data = memberOf(await jsonOf("Prometheus", request), "data");
  const result = memberOf(data, "result");
  if (!Array.isArray(result))
    throw new Error("Invalid response from Prometheus: data.result is missing");

  const isScalar = memberOf(data, "resultType") === "scalar";
  const points = isScalar ? [result] : result.map((series) => memberOf(series, "value"));
  return points
    .map((point) => ({
      value: Number(String(itemsOf(point)[1]).replace("Inf", "Infinity")),
      count: 1,
    }))
    .filter(({ value }) => !Number.isNaN(value));
}
