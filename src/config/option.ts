/** The declaration of one option, and the helpers that create it. */
import type { OptionType } from "./option-types.ts";

export interface Option<Value = unknown> {
  type: OptionType<Value>;
  default: Value;
  help: string;
  /** Other names under which operators' files may set the option, as `section.option`. */
  aliases: string[];
  /** The alias that takes precedence over the option itself when one file sets both. */
  moreSpecific?: string;
}

export function option<Value>(
  type: OptionType<Value>,
  fallback: NoInfer<Value>,
  help: string,
  aliases: string[] = [],
): Option<Value> {
  return { type, default: fallback, help, aliases };
}

export function optional<Value>(type: OptionType<Value>, help: string, aliases: string[] = []) {
  return option<Value | undefined>(type, undefined, help, aliases);
}
