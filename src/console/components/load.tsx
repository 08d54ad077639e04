import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

interface LoadProps<Data> {
  from(): Promise<Data>;
  /** The data is loaded again whenever the JSON of this value changes. */
  when: unknown;
  everySeconds?: number;
  children(data: Data, reload: () => void): ComponentChildren;
}

type Outcome<Data> = { key: string } & ({ data: Data } | { error: unknown });

/** Loads data and renders `children` with it. Shows a notice while loading or after an error. */
export function Load<Data>({ from, when, everySeconds, children }: LoadProps<Data>) {
  const key = JSON.stringify(when);
  const [outcome, setOutcome] = useState<Outcome<Data>>();
  const [reloadCount, setReloadCount] = useState(0);
  const reload = () => setReloadCount((last) => last + 1);

  useEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    async function load() {
      const result = await Promise.resolve()
        .then(from)
        .then(
          (data) => ({ data }),
          (error: unknown) => ({ error }),
        );
      if (!isCurrent) return;
      setOutcome({ key, ...result });
      if (everySeconds) timer = window.setTimeout(reload, everySeconds * 1000);
    }
    load();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [key, reloadCount]);

  if (outcome?.key !== key)
    return (
      <p class="notice loading" role="status">
        Loading…
      </p>
    );
  if ("error" in outcome) return <ErrorNotice error={outcome.error} retry={reload} />;
  return <>{children(outcome.data, reload)}</>;
}

export function ErrorNotice({ error, retry }: { error: unknown; retry?: () => void }) {
  return (
    <p class="notice failure" role="alert">
      {error instanceof Error ? error.message : String(error)}
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </p>
  );
}

export function Empty({ children }: { children: ComponentChildren }) {
  return <p class="notice">{children}</p>;
}
