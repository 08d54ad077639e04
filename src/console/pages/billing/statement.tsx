/** Shows the lines of an invoice or of a project's current month, and the usage behind a line. */

import { get, toSearchParams } from "../../api.ts";
import { Load } from "../../components/load.tsx";
import { Badge, PropertyList, Table } from "../../components/table.tsx";
import { formatTime } from "../../format.ts";
import type { Explanation, Invoice, Line, Usage } from "../../responses.ts";
import { linkTo, type View } from "../../view.ts";
import { Sums, Warnings } from "./sums.tsx";

export function formatSpan({ start, end }: { start: string; end: string }): string {
  return [start, end].map((time) => formatTime(time).replace(" 00:00:00", "")).join(" to ");
}

function pathOf({ invoice, project, resource = "", item, location, line }: View): string {
  const base = invoice ? `invoices/${encodeURIComponent(invoice)}` : "usage";
  const search = toSearchParams({ project_id: project, item, location, line });
  // A tier or a fee has an empty resource, which must be sent all the same.
  if (item) search.set("resource", resource);
  return `billing/${base}${item ? "/explanation" : ""}?${search}`;
}

export function Statement({ view }: { view: View }) {
  function explain({ resource, item, location, type, detail }: Line, position: number) {
    const link = linkTo("billing", { ...view, resource, item, location, line: String(position) });
    return <a href={link}>{detail ? `${type} (${detail})` : type}</a>;
  }
  return (
    <Load from={() => get<Usage & Partial<Invoice>>(pathOf(view))} when={view}>
      {(usage) => (
        <>
          <h1>
            {view.invoice ? "Invoice" : "Usage"} of {usage.project_id}{" "}
            {usage.state && <Badge state={usage.state} />}
          </h1>
          <p class="muted">
            {usage.number && `Number ${usage.number}, `}
            {formatSpan(usage)}, UTC. Open an item to see how its amount was calculated.
          </p>
          <Warnings warnings={usage.warnings} />
          <Table
            rows={usage.lines}
            empty="No billable usage."
            columns={[
              { title: "Resource", cell: (line) => line.resource_name ?? line.resource },
              { title: "Item", cell: (line) => explain(line, usage.lines.indexOf(line)) },
              { title: "Location", cell: (line) => line.location },
              { title: "Measure", cell: (line) => line.measure },
              { title: "Amount", kind: "number", cell: (line) => line.amount },
              { title: "Rate", kind: "number", cell: (line) => line.rate },
              { title: "Cost", kind: "number", cell: (line) => line.cost },
            ]}
          />
          <Sums usage={usage} />
        </>
      )}
    </Load>
  );
}

export function LineExplanation({ view }: { view: View }) {
  return (
    <Load from={() => get<Explanation>(pathOf(view))} when={view}>
      {(line) => (
        <>
          <h1>{[line.type, line.resource || line.detail].filter(Boolean).join(": ")}</h1>
          <div class="card">
            <PropertyList
              properties={[
                ["Location", line.location],
                ["Measure", line.measure],
                ["Cost", `${line.amount} × ${line.rate} = ${line.cost}`],
                ["Explained below", `${line.explained_amount} of ${line.amount}`],
              ]}
            />
          </div>
          <h2>Parts</h2>
          <Table
            rows={line.parts}
            empty="The samples behind this line have expired."
            columns={[
              {
                title: "Time (UTC)",
                kind: "time",
                cell: ({ start, end, timestamp = "" }) =>
                  start && end ? formatSpan({ start, end }) : formatTime(timestamp),
              },
              {
                title: "Reading",
                kind: "number",
                cell: ({ volume, unit }) => volume && `${volume} ${unit}`,
              },
              { title: "Amount", kind: "number", cell: (part) => part.amount },
            ]}
          />
        </>
      )}
    </Load>
  );
}
