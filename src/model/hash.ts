/** FNV-1a over UTF-16 units, as a signed 32-bit integer. Stored rows depend on it. */
export function fnv1a(text: string, initial = 0x811c9dc5): number {
  let hash = initial;
  for (let index = 0; index < text.length; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash | 0;
}

/** Formats the first 32 digits of a hex digest as a UUID. */
export function asUuid(digest: string): string {
  return digest.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
}
