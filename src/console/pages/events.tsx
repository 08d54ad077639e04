import { getPage, type Page } from "../api.ts";
import { FilterForm } from "../components/form.tsx";
import { Load } from "../components/load.tsx";
import { NextPage, PropertyList, Table } from "../components/table.tsx";
import { OPERATOR_SYMBOLS, parseFilter, type Term } from "../filter.ts";
import { formatTime } from "../format.ts";
import type { CloudEvent, Identity } from "../responses.ts";
import { goTo, linkTo, type PageProps, type View } from "../view.ts";

export function EventsPage({ view, identity }: PageProps) {
  return (
    <>
      <h1>Events</h1>
      <FilterForm
        initial={view.filter}
        example="event_type=compute.instance.resize.end, host=north-1"
        apply={(filter) => goTo("events", { filter })}
      />
      <EventList view={view} identity={identity} />
    </>
  );
}

/** A trait can store a numeric value as a number or as a string, so `=` and `!=` try both. */
function toCondition({ field, op, value }: Term): object {
  const compareWith = (operand: string | number) => ({
    [OPERATOR_SYMBOLS[op] ?? op]: { [field]: operand },
  });
  if (!/^-?\d{1,15}(\.\d+)?$/.test(value)) return compareWith(value);
  return op === "eq" || op === "ne"
    ? { or: [compareWith(value), compareWith(Number(value))] }
    : compareWith(Number(value));
}

function loadEvents({ filter = "", marker }: View, identity: Identity): Promise<Page<CloudEvent>> {
  const conditions = parseFilter(filter).map(toCondition);
  return getPage("query/events", {
    filter: conditions.length > 0 ? { and: conditions } : null,
    orderby: [{ generated: "desc" }],
    all_tenants: identity.is_admin,
    limit: 50,
    marker,
  });
}

export function EventList({ view, identity }: PageProps) {
  return (
    <Load from={() => loadEvents(view, identity)} when={view}>
      {({ items, next }) => (
        <>
          <Table
            rows={items}
            empty="No events match."
            columns={[
              { title: "Time (UTC)", kind: "time", cell: (event) => formatTime(event.generated) },
              { title: "Event", cell: (event) => <EventDetails event={event} /> },
              {
                title: "Resource",
                cell: (event) => event.traits.find(({ name }) => name === "resource_id")?.value,
              },
            ]}
          />
          <NextPage href={next && linkTo("events", { ...view, marker: next })} />
        </>
      )}
    </Load>
  );
}

function EventDetails({ event }: { event: CloudEvent }) {
  return (
    <details>
      <summary>{event.event_type}</summary>
      <PropertyList
        properties={[
          ["message_id", event.message_id],
          ...event.traits.map(({ name, value }): [string, string] => [name, value]),
        ]}
      />
    </details>
  );
}
