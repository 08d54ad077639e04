import type { CloudEvent, Identity } from "../answers.ts";
import { getPage, type Page } from "../api.ts";
import { parseFilter, SIGNS, type Term } from "../filter.ts";
import { formatTime } from "../format.ts";
import { FilterForm } from "../parts/form.tsx";
import { Load } from "../parts/load.tsx";
import { Facts, NextPage, Table } from "../parts/table.tsx";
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

/** What is typed as a number may be held by a trait as a number or as text. */
function testOf({ field, op, value }: Term): object {
  const test = (operand: string | number) => ({ [SIGNS[op] ?? op]: { [field]: operand } });
  if (!/^-?\d{1,15}(\.\d+)?$/.test(value)) return test(value);
  return op === "eq" || op === "ne"
    ? { or: [test(value), test(Number(value))] }
    : test(Number(value));
}

function loadEvents({ filter = "", marker }: View, identity: Identity): Promise<Page<CloudEvent>> {
  const tests = parseFilter(filter).map(testOf);
  return getPage("query/events", {
    filter: tests.length > 0 ? { and: tests } : null,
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
      <Facts
        facts={[
          ["message_id", event.message_id],
          ...event.traits.map(({ name, value }): [string, string] => [name, value]),
        ]}
      />
    </details>
  );
}
