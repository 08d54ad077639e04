ALTER TABLE "metadata" DROP CONSTRAINT "metadata_identity";--> statement-breakpoint
ALTER TABLE "series" DROP CONSTRAINT "series_identity";--> statement-breakpoint
ALTER TABLE "metadata" ADD CONSTRAINT "metadata_identity" UNIQUE("digest","shard");--> statement-breakpoint
ALTER TABLE "series" ADD CONSTRAINT "series_identity" UNIQUE("digest","shard");--> statement-breakpoint
DROP INDEX "series_by_resource";--> statement-breakpoint
CREATE INDEX "series_by_resource" ON "series" USING btree ("resource_id","shard","meter");--> statement-breakpoint
ALTER TABLE "series" ADD COLUMN "first_sealed_at" bigint;--> statement-breakpoint
ALTER TABLE "series" ADD COLUMN "last_sealed_at" bigint;--> statement-breakpoint
UPDATE series s SET (first_sealed_at, last_sealed_at) = (
  SELECT min(first_at), max(last_at) FROM chunks c WHERE c.shard = s.shard AND c.series_id = s.id
);--> statement-breakpoint

ALTER TABLE "fresh_samples" DROP CONSTRAINT "fresh_samples_key";--> statement-breakpoint
ALTER TABLE "fresh_samples" ADD COLUMN "meter_hash" integer;--> statement-breakpoint
UPDATE fresh_samples f
SET meter_hash = ('x' || left(encode(sha256(convert_to(s.meter, 'UTF8')), 'hex'), 8))::bit(32)::integer
FROM series s WHERE s.shard = f.shard AND s.id = f.series_id;--> statement-breakpoint
ALTER TABLE "fresh_samples" ALTER "meter_hash" SET NOT NULL;--> statement-breakpoint
ALTER TABLE "fresh_samples" ADD CONSTRAINT "fresh_samples_key"
  PRIMARY KEY("series_id","shard","taken_at","id") INCLUDE ("volume","metadata_id");--> statement-breakpoint
CREATE INDEX "fresh_samples_by_time" ON "fresh_samples" USING btree ((taken_at + 0),"meter_hash");--> statement-breakpoint
DROP INDEX "chunks_by_age";--> statement-breakpoint
CREATE INDEX "chunks_by_age" ON "chunks" USING btree ((first_at + 0));--> statement-breakpoint

-- The index can stand in for a row only once a vacuum has passed over it.
ALTER TABLE fresh_samples SET (autovacuum_vacuum_insert_scale_factor = 0.05);--> statement-breakpoint

-- These two jump from value to value in an index. Citus could not run that as a recursive query.
CREATE FUNCTION event_types() RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  name text := (SELECT min(event_type) FROM events);
BEGIN
  WHILE name IS NOT NULL LOOP
    RETURN NEXT name;
    SELECT min(event_type) INTO name FROM events WHERE event_type > name COLLATE "C";
  END LOOP;
END
$$;
--> statement-breakpoint

-- The traits of one event of each shape.
CREATE FUNCTION event_examples(of_type text) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
  example record;
BEGIN
  SELECT shape, traits INTO example FROM events
  WHERE event_type = of_type COLLATE "C" ORDER BY shape LIMIT 1;
  WHILE FOUND LOOP
    RETURN NEXT example.traits;
    SELECT shape, traits INTO example FROM events
    WHERE event_type = of_type COLLATE "C" AND shape > example.shape ORDER BY shape LIMIT 1;
  END LOOP;
END
$$;
--> statement-breakpoint

-- Every write calls these two, and planning would cost more than running them.
ALTER FUNCTION require_id_epoch SET plan_cache_mode = force_generic_plan;--> statement-breakpoint
CREATE FUNCTION record_sample_news(meters text[], news text, at bigint, channel text) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  IF EXISTS (SELECT FROM alarm_watches WHERE kind = 'samples' AND subject = ANY (meters)) THEN
    INSERT INTO alarm_news (written_at, revision, kind, payload)
    VALUES (at, (SELECT revision FROM alarm_ledger), 'samples', news);
    PERFORM pg_notify(channel, '');
  END IF;
END
$$;
