import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

interface LoadProps<Answer> {
  from(): Promise<Answer>;
  /** It loads again when this changes. */
  when: unknown;
  everySeconds?: number;
  children(answer: Answer, reload: () => void): ComponentChildren;
}

type Outcome<Answer> = { asked: string } & ({ answer: Answer } | { error: unknown });

/** Shows an answer, or that it is on its way, or why it did not come. */
export function Load<Answer>({ from, when, everySeconds, children }: LoadProps<Answer>) {
  const asked = JSON.stringify(when);
  const [outcome, setOutcome] = useState<Outcome<Answer>>();
  const [round, setRound] = useState(0);
  const reload = () => setRound((last) => last + 1);

  useEffect(() => {
    let isWanted = true;
    let timer: number | undefined;
    async function load() {
      const result = await Promise.resolve()
        .then(from)
        .then(
          (answer) => ({ answer }),
          (error: unknown) => ({ error }),
        );
      if (!isWanted) return;
      setOutcome({ asked, ...result });
      if (everySeconds) timer = window.setTimeout(reload, everySeconds * 1000);
    }
    load();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [asked, round]);

  if (outcome?.asked !== asked)
    return (
      <p class="notice loading" role="status">
        Loading…
      </p>
    );
  if ("error" in outcome) return <Failure error={outcome.error} retry={reload} />;
  return <>{children(outcome.answer, reload)}</>;
}

export function Failure({ error, retry }: { error: unknown; retry?: () => void }) {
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
