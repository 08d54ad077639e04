/** These routes rate usage without storing anything, and list the rates. */
import { basisOf } from "../../billing/explain/basis.ts";
import { explainLine } from "../../billing/explain/explain.ts";
import { listRates } from "../../billing/plan/rates.ts";
import { monthSoFar, parseRange, type RangeText } from "../../billing/ranges.ts";
import { serializeTotals, serializeUsage } from "../../billing/serializers.ts";
import { rateTotals, TOTAL_KEYS, type TotalKey } from "../../billing/totals.ts";
import { type RatedUsage, rateUsage } from "../../billing/usage.ts";
import { ALL_TIME } from "../../model/instant.ts";
import { list } from "../http/response-schema.ts";
import { type ApiRequest, json, type Route, route } from "../http/route.ts";
import { listOf, objectOf, oneOf, schema, TEXT } from "../http/schema.ts";
import { EXPLANATION, RATE, TOTALS, USAGE } from "./responses.ts";
import {
  type BillingContext,
  LINE_FIELDS,
  type LineParameters,
  projectFor,
  RANGE_FIELDS,
  scopeFor,
  toLineSelector,
} from "./shared.ts";

type UsageParameters = RangeText & { project_id?: string; resource?: string };

const USAGE_FIELDS = { project_id: TEXT, resource: TEXT, ...RANGE_FIELDS };

export function usageRoutes({ settings, clock, biller, billingConfig }: BillingContext): Route[] {
  function usageOf(
    { parameters, identity, signal }: ApiRequest<UsageParameters>,
    resourceId: string | undefined,
  ): Promise<RatedUsage> {
    const projectId = projectFor(identity, parameters.project_id);
    const config = billingConfig();
    const range = parseRange(parameters, clock(), monthSoFar(clock()));
    return rateUsage(biller.usageSource(signal()), config, { projectId, range, resourceId });
  }

  return [
    route({
      method: "GET",
      path: "/v2/billing/usage",
      summary: "Get a project's rated usage",
      access: "read",
      parameters: schema<UsageParameters>(objectOf(USAGE_FIELDS)),
      response: { status: 200, schema: USAGE },
      async handle(request) {
        const { usage } = await usageOf(request, request.parameters.resource || undefined);
        return json(serializeUsage(usage));
      },
    }),
    route({
      method: "GET",
      path: "/v2/billing/usage/explanation",
      summary: "Explain a usage line",
      access: "read",
      parameters: schema<UsageParameters & LineParameters>(
        objectOf({ ...USAGE_FIELDS, ...LINE_FIELDS }, ["resource", "item"]),
      ),
      response: { status: 200, schema: EXPLANATION },
      async handle(request) {
        const selector = toLineSelector(request.parameters);
        // A line's position is among all lines. Without one, rating the one resource is enough.
        const resourceId = selector.line === undefined ? selector.resource || undefined : undefined;
        const { ratedLines, usage } = await usageOf(request, resourceId);
        const { rules } = billingConfig();
        const explainable = {
          ...usage,
          rules,
          basisOf: (index: number) => ratedLines[index] && basisOf(ratedLines[index], rules),
        };
        const maxParts = settings.limits.explanation_parts;
        return json(await explainLine(request.reader(), explainable, selector, maxParts));
      },
    }),
    route({
      method: "GET",
      path: "/v2/billing/totals",
      summary: "Get total costs by group",
      access: "read",
      parameters: schema<UsageParameters & { groupby?: TotalKey[] }>(
        objectOf({ ...USAGE_FIELDS, groupby: listOf(oneOf(TOTAL_KEYS)) }),
      ),
      response: { status: 200, schema: TOTALS },
      async handle(request) {
        const { parameters } = request;
        const config = billingConfig();
        const untilNow = { start: ALL_TIME.start, end: monthSoFar(clock()).end };
        const query = {
          range: parseRange(parameters, clock(), untilNow),
          scope: scopeFor(request, parameters.project_id),
          resourceId: parameters.resource || undefined,
        };
        const source = biller.usageSource(request.signal());
        const keys = parameters.groupby ?? ["project_id"];
        return json(serializeTotals(await rateTotals(source, config, query, keys)));
      },
    }),
    route({
      method: "GET",
      path: "/v2/billing/rates",
      summary: "List rates",
      access: "read",
      parameters: schema<{ project_id?: string }>(objectOf({ project_id: TEXT })),
      response: { status: 200, schema: list(RATE) },
      handle(request) {
        const scope = scopeFor(request, request.parameters.project_id);
        return json(listRates(billingConfig(), scope.kind === "project" ? scope.projectId : null));
      },
    }),
  ];
}
