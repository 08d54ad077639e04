/** Reads text files in UTF-8 or UTF-16, with or without a byte-order mark, with any line ending. */
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { codeOf, messageOf, misconfigured } from "../model/errors.ts";

/** Decodes UTF-8 or UTF-16. Returns undefined if the bytes are neither. */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf-8") {
    if (!isUtf8(bytes)) return undefined;
    const text = bytes.toString();
    return text.startsWith("\uFEFF") ? text.slice(1) : text;
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/**
 * Without a byte-order mark, UTF-16 is detected by the zero byte of its first (ASCII) character.
 */
function detectEncoding([first, second]: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

const READ_FAILURES: Record<string, string> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "is a directory",
};

/** Returns a file's text, with all line endings converted to `\n`. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = decodeText(bytes);
  if (text === undefined || text.includes("\0")) {
    const line = firstUnreadableLine(bytes);
    throw misconfigured(`${path}:${line}: the text is not UTF-8 or UTF-16; save the file as UTF-8`);
  }
  return text.replace(/\r\n?/g, "\n");
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw misconfigured(`${path}: ${READ_FAILURES[codeOf(error) ?? ""] ?? messageOf(error)}`);
  }
}

function firstUnreadableLine(bytes: Buffer): number {
  const lines = bytes.toString().split("\n");
  return Math.max(1, lines.findIndex((line) => line.includes("\uFFFD")) + 1);
}
