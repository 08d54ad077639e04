import { AppError } from "./errors.ts";

/** Converts each item of a batch. An error names the invalid item, as in "(sample 3 of 10)". */
export function readEach<From, To>(
  items: readonly From[],
  noun: string,
  read: (item: From) => To,
): To[] {
  return items.map((item, index) => {
    try {
      return read(item);
    } catch (error) {
      if (!(error instanceof AppError) || items.length === 1) throw error;
      throw new AppError(error.kind, `${error.message} (${noun} ${index + 1} of ${items.length})`);
    }
  });
}
