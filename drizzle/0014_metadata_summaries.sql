CREATE TABLE "metadata_summaries" (
	"last_id" bigint NOT NULL,
	"shard" integer PRIMARY KEY NOT NULL,
	"varying_paths" text[] NOT NULL,
	"representative_ids" bigint[] NOT NULL
);--> statement-breakpoint
-- Queries join the summaries to the series, so on Citus both must be distributed alike.
DO $$
BEGIN
  IF to_regclass('pg_dist_partition') IS NULL THEN
    RETURN;
  END IF;
  IF EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = 'series'::regclass) THEN
    PERFORM create_distributed_table('metadata_summaries', 'shard', colocate_with => 'series');
  END IF;
END
$$;
