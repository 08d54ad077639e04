import { packagePath } from "../../config/package-path.ts";
import { Database } from "../../db/database.ts";
import { hasCluster } from "../../db/embedded/cluster.ts";
import { joinEmbeddedServer } from "../../db/embedded/server.ts";
import { migrate } from "../../db/migrate.ts";
import { AppError, messageOf, misconfigured } from "../../model/errors.ts";
import type { Invocation } from "../invocation.ts";

/** Opens and migrates the embedded or external database, runs `use`, and closes the database. */
export async function withDatabase<Result>(
  { settings, log, dataDirectory }: Invocation,
  use: (database: Database, migrationsApplied: number) => Promise<Result>,
): Promise<Result> {
  const { connection, max_pool_size } = settings.database;
  const server = connection
    ? { url: connection, leave: async () => {} }
    : await joinEmbeddedServer(dataDirectory, log);
  const database = new Database(server.url, {
    readConnections: max_pool_size,
    querySeconds: settings.limits.query_seconds,
  });
  try {
    const applied = await migrate(database, packagePath("drizzle")).catch(rethrowWithCause);
    return await use(database, applied);
  } finally {
    await database.close();
    await server.leave();
  }
}

/** Unlike `withDatabase`, this creates no embedded database, so a mistyped --data-dir is noticed. */
export async function withExistingDatabase<Result>(
  invocation: Invocation,
  use: (database: Database) => Promise<Result>,
): Promise<Result> {
  const { settings, dataDirectory } = invocation;
  if (!settings.database.connection && !hasCluster(dataDirectory)) {
    throw misconfigured(
      `There is no database in ${dataDirectory}. Give the server's --data-dir, or its [database] connection`,
    );
  }
  return withDatabase(invocation, use);
}

/**
 * Database errors hide their cause, such as the address or the rejected user, from API clients.
 * An operator on the command line needs to see that cause.
 */
function rethrowWithCause(error: unknown): never {
  if (error instanceof AppError && !error.cause) throw error;
  const cause = error instanceof AppError ? error.cause : error;
  throw new AppError("unavailable", `Cannot open the database: ${messageOf(cause)}`);
}
