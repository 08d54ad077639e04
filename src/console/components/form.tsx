import { type ComponentChildren, h } from "preact";
import { useState } from "preact/hooks";
import { ErrorNotice } from "./load.tsx";

export type Values = Record<string, string>;

interface FormProps {
  class: string;
  onSubmit(values: Values): unknown;
  /** Submits the form as soon as a `<select>` changes. */
  submitOnChange?: boolean;
  children: ComponentChildren;
}

/** If `onSubmit` throws, the form shows the error and keeps the user's input. */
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

/**
 * Returns a ref that sets a control's value only when `initial` changes, as it does with the URL.
 * Setting the value on every render would undo typing, and remounting would lose the focus.
 */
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
  /** Each option is a value, or a `[value, title]` pair. */
  options: string[] | [string, string][];
}

export function Select({ label, name, initial, options }: SelectProps) {
  const titles = new Map(
    options.map((option) => (typeof option === "string" ? [option, option] : option)),
  );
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
