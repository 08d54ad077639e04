/** How one setting is declared. */
import type { OptionType } from "./option-types.ts";

export interface Option<Value = unknown> {
  type: OptionType<Value>;
  default: Value;
  help: string;
  /** Other places where operators' files have it, as `section.option`. */
  aliases: string[];
  /** The alias that wins over the option itself, where one file has both. */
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
