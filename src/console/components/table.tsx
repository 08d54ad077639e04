import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { Empty } from "./load.tsx";

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  kind?: "number" | "time";
}

interface TableProps<Row> {
  columns: Column<Row>[];
  rows: readonly Row[];
  empty: string;
}

const ROWS_PER_PAGE = 100;

export function Table<Row>({ columns, rows, empty }: TableProps<Row>) {
  const [visibleRows, setVisibleRows] = useState(ROWS_PER_PAGE);
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  return (
    <div class="card table">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th scope="col" class={kind}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, visibleRows).map((row) => (
            <tr>
              {columns.map(({ title, cell, kind }) => (
                <td class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > visibleRows && (
        <button type="button" onClick={() => setVisibleRows(visibleRows + ROWS_PER_PAGE)}>
          Show more of the {rows.length} rows
        </button>
      )}
    </div>
  );
}

export function PropertyList({ properties }: { properties: [string, ComponentChildren][] }) {
  return (
    <dl class="properties">
      {properties.map(([name, value]) => (
        <>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </>
      ))}
    </dl>
  );
}

export function Badge({ state }: { state: string }) {
  return (
    <span class="badge" data-state={state}>
      {state}
    </span>
  );
}

export function NextPage({ href }: { href: string | undefined }) {
  if (!href) return null;
  return (
    <p>
      <a href={href}>Next page →</a>
    </p>
  );
}
