/** Keeps the text that users have written from changing the page around it. */
import { html } from "hono/html";

/** A row must fit on a page, and a name from a resource's metadata can have any length. */
const MAX_NAME_LENGTH = 255;

/** Direction overrides can disguise a name, and an unmatched isolate would escape from `<bdi>`. */
const CONTROLS = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** No language stacks this many accents, and a tall stack would be drawn over other rows. */
const EXCESS_MARKS = /(\p{M}{4})\p{M}+/gu;

export function withoutControls(text: string): string {
  return text
    .replace(EXCESS_MARKS, "$1")
    .replace(/[\t\n\r\u2028\u2029]/g, " ")
    .replace(CONTROLS, "\ufffd");
}

/** Right-to-left text is isolated, so that it cannot reorder the numbers beside it. */
export function userText(text: string) {
  return html`<bdi>${withoutControls(text)}</bdi>`;
}

export function shortened(name: string): string {
  const characters = [...name];
  if (characters.length <= MAX_NAME_LENGTH) return name;
  return `${characters.slice(0, MAX_NAME_LENGTH).join("")}…`;
}

/** Everything but letters and digits is escaped, so the text can end neither the string nor `<style>`. */
export function cssString(text: string): string {
  const toEscape = (character: string) => `\\${character.codePointAt(0)?.toString(16)} `;
  return `"${withoutControls(text).replace(/[^a-zA-Z0-9]/gu, toEscape)}"`;
}
