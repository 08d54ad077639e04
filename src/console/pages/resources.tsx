import { get, getPage, toSearchParams } from "../api.ts";
import { FilterForm } from "../components/form.tsx";
import { Load } from "../components/load.tsx";
import { NextPage, PropertyList, Table } from "../components/table.tsx";
import { appendTerms, equalsFilter, parseFilter } from "../filter.ts";
import { formatTime } from "../format.ts";
import type { Resource } from "../responses.ts";
import { goTo, linkTo, type PageProps, type View } from "../view.ts";
import { EventList } from "./events.tsx";

export function ResourcesPage({ view, identity }: PageProps) {
  const { id } = view;
  if (!id) return <ResourceList view={view} />;
  return (
    <>
      <h1>{id}</h1>
      <Load from={() => get<Resource>(`resources/${encodeURIComponent(id)}`)} when={id}>
        {(resource) => <ResourceDetails resource={resource} />}
      </Load>
      <h2>Events</h2>
      <EventList view={{ filter: equalsFilter("resource_id", id) }} identity={identity} />
    </>
  );
}

function loadResources({ filter = "", marker }: View) {
  const search = appendTerms(
    toSearchParams({ meter_links: "0", limit: "100", marker }),
    parseFilter(filter),
  );
  return getPage<Resource>(`resources?${search}`);
}

function ResourceList({ view }: { view: View }) {
  return (
    <>
      <h1>Resources</h1>
      <FilterForm
        initial={view.filter}
        example="metadata.region=north"
        apply={(filter) => goTo("resources", { filter })}
      />
      <Load from={() => loadResources(view)} when={view}>
        {({ items, next }) => (
          <>
            <Table
              rows={items}
              empty="No resources match. A resource appears with its first sample."
              columns={[
                {
                  title: "Resource",
                  cell: ({ resource_id: id }) => <a href={linkTo("resources", { id })}>{id}</a>,
                },
                { title: "Name", cell: ({ metadata }) => metadata.display_name ?? metadata.name },
                { title: "Project", cell: (resource) => resource.project_id },
                {
                  title: "Last sample (UTC)",
                  kind: "time",
                  cell: (resource) => formatTime(resource.last_sample_timestamp),
                },
              ]}
            />
            <NextPage href={next && linkTo("resources", { ...view, marker: next })} />
          </>
        )}
      </Load>
    </>
  );
}

function ResourceDetails({ resource }: { resource: Resource }) {
  const filter = equalsFilter("resource_id", resource.resource_id);
  // The first link is to the resource itself.
  const meters = resource.links.slice(1).map(({ rel }) => rel);
  return (
    <>
      <div class="card">
        <PropertyList
          properties={[
            ["Project", resource.project_id ?? "none"],
            ["First sample", formatTime(resource.first_sample_timestamp)],
            ["Last sample", formatTime(resource.last_sample_timestamp)],
            ...Object.entries(resource.metadata),
          ]}
        />
      </div>
      <h2>Meters</h2>
      <ul class="chips">
        {meters.map((meter) => (
          <li key={meter}>
            <a href={linkTo("meters", { meter, filter })}>{meter}</a>
          </li>
        ))}
      </ul>
    </>
  );
}
