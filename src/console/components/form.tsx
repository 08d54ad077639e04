import { type ComponentChildren, h } from "preact";
import { useState } from "preact/hooks";
import { ErrorNotice } from "./load.tsx";

export type Values = Record<string, string>;

interface FormProps {
  class: string;
  onSubmit(values: Values): unknown;
  /** A choice in a list applies at once. */
  submitOnChange?: boolean;
  children: ComponentChildren;
}

/** Shows what its handler throws, and keeps what was typed. */
export function Form({ onSubmit, submitOnChange, children, ...rest }: FormProps) {
  const [error, setError] = useState<unknown>();
  const [isBusy, setBusy] = useState(false);

  async function submit(form: HTMLFormElement) {
    if (isBusy) return;
    const fields = [...new FormData(form)].map(([name, value]) => [name, String(value)]);
    setBusy(true);
    try {
      await onSubmit(Object.fromEntries(fields));
      setError(undefined);
    } catch (failure) {
      setError(failure);
    }
    setBusy(false);
  }

  return (
    <form
      {...rest}
      aria-busy={isBusy}
      onSubmit={(event) => {
        event.preventDefault();
        submit(event.currentTarget);
      }}
      onChange={({ target, currentTarget }) => {
        if (submitOnChange && target instanceof HTMLSelectElement) submit(currentTarget);
      }}
    >
      {children}
      {error !== undefined && <ErrorNotice error={error} />}
    </form>
  );
}

/** Follows the URL, without taking the focus, or undoing what was typed at each rendering. */
function initialValueRef(initial: string) {
  return (control: HTMLInputElement | HTMLSelectElement | null) => {
    if (!control || control.dataset.initial === initial) return;
    control.dataset.initial = initial;
    control.value = initial;
  };
}

interface FieldProps {
  label: string;
  name: string;
  initial?: string | number;
  isWide?: boolean;
  type?: "text" | "password" | "number";
  placeholder?: string;
  required?: boolean;
  min?: number;
  step?: string;
  autocomplete?: string;
}

export function Field({ label, initial = "", isWide, ...input }: FieldProps) {
  return (
    <label class={isWide ? "wide" : undefined} for={input.name}>
      <span>{label}</span>
      {h("input", { id: input.name, ref: initialValueRef(String(initial)), ...input })}
    </label>
  );
}

interface SelectProps {
  label: string;
  name: string;
  initial: string;
  /** Values, or their titles by value. */
  options: string[] | [string, string][];
}

export function Select({ label, name, initial, options }: SelectProps) {
  const titles = new Map(options.map((one) => (typeof one === "string" ? [one, one] : one)));
  if (!titles.has(initial)) titles.set(initial, initial);
  return (
    <label>
      <span>{label}</span>
      <select name={name} aria-label={label} ref={initialValueRef(initial)}>
        {[...titles].map(([value, title]) => (
          <option key={value} value={value}>
            {title}
          </option>
        ))}
      </select>
    </label>
  );
}

export function FilterForm(props: {
  initial?: string;
  example: string;
  apply(filter: string): void;
}) {
  return (
    <Form class="controls" onSubmit={({ filter = "" }) => props.apply(filter)}>
      <Field
        label="Filter"
        name="filter"
        initial={props.initial}
        placeholder={props.example}
        isWide
      />
      <button type="submit">Apply</button>
    </Form>
  );
}
