import postgres from "postgres";

/** Runs one statement on a connection of its own. */
export function administer(url, statement) {
  const sql = postgres(url, { max: 1, backoff: () => 0, connect_timeout: 10, onnotice: () => {} });
  return sql.unsafe(statement).finally(() => sql.end());
}
