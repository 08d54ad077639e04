import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

interface LoadProps<Data> {
  from(): Promise<Data>;
  /** It loads again when this changes. */
  when: unknown;
  everySeconds?: number;
  children(answer: Data, reload: () => void): ComponentChildren;
}

type Outcome<Data> = { key: string } & ({ answer: Data } | { error: unknown });

/** Shows an answer, or that it is on its way, or why it did not come. */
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
          (answer) => ({ answer }),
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
  return <>{children(outcome.answer, reload)}</>;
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
