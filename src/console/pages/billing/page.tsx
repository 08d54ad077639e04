import { get, getPage, toSearchParams } from "../../api.ts";
import { Form, Select } from "../../components/form.tsx";
import { Load } from "../../components/load.tsx";
import { Badge, type Column, NextPage, Table } from "../../components/table.tsx";
import { timeAt } from "../../format.ts";
import type { Invoice, Totals } from "../../responses.ts";
import { goTo, linkTo, type PageProps, type View } from "../../view.ts";
import { formatSpan, LineExplanation, Statement } from "./statement.tsx";
import { formatMoney, Warnings } from "./sums.tsx";

const TITLES = { project_id: "Project", location: "Location", resource: "Resource" };

export function BillingPage({ view }: PageProps) {
  if (view.item) return <LineExplanation view={view} />;
  if (view.invoice || view.project) return <Statement view={view} />;
  return (
    <>
      <h1>Billing</h1>
      <MonthSoFar by={view.by ?? "project_id"} />
      <h2>Invoices</h2>
      <Invoices view={view} />
    </>
  );
}

function MonthSoFar({ by }: { by: string }) {
  const keys = by === "resource" ? [by, "project_id"] : [by];
  const search = toSearchParams({ start: `${timeAt(Date.now() / 1000).slice(0, 7)}-01T00:00:00` });
  for (const key of keys) search.append("groupby", key);
  const columns = Object.entries(TITLES)
    .filter(([key]) => keys.includes(key))
    .map(
      ([key, title]): Column<Record<string, string>> => ({
        title,
        cell: (group) =>
          key === "project_id" ? (
            <a href={linkTo("billing", { project: group[key] })}>{group[key]}</a>
          ) : (
            group[key]
          ),
      }),
    );
  return (
    <>
      <div class="heading">
        <h2>This month so far</h2>
        <Form class="controls" onSubmit={(values) => goTo("billing", values)} submitOnChange>
          <Select label="By" name="by" initial={by} options={Object.entries(TITLES)} />
        </Form>
      </div>
      <Load from={() => get<Totals>(`billing/totals?${search}`)} when={by}>
        {({ groups, total, currency, warnings }) => (
          <>
            <Warnings warnings={warnings} />
            <Table
              rows={groups}
              empty="No billable usage this month."
              columns={[...columns, { title: "Cost", kind: "number", cell: (group) => group.cost }]}
            />
            <p class="total">Total {formatMoney(total, currency)}</p>
            <p class="sum muted">Before discounts, adjustments and tax</p>
          </>
        )}
      </Load>
    </>
  );
}

function Invoices({ view }: { view: View }) {
  const { marker } = view;
  return (
    <Load
      from={() => getPage<Invoice>(`billing/invoices?${toSearchParams({ marker })}`)}
      when={[marker]}
    >
      {({ items, next }) => (
        <>
          <Table
            rows={items}
            empty="No invoices yet. An operator creates them with “nephometer bill”."
            columns={[
              {
                title: "Range (UTC)",
                kind: "time",
                cell: (invoice) => (
                  <a href={linkTo("billing", { invoice: invoice.id })}>{formatSpan(invoice)}</a>
                ),
              },
              { title: "Number", cell: (invoice) => invoice.number },
              { title: "Project", cell: (invoice) => invoice.project_id },
              { title: "State", cell: (invoice) => <Badge state={invoice.state} /> },
              {
                title: "Total",
                kind: "number",
                cell: ({ total, currency }) => formatMoney(total, currency),
              },
            ]}
          />
          <NextPage href={next && linkTo("billing", { ...view, marker: next })} />
        </>
      )}
    </Load>
  );
}
