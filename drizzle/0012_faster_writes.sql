CREATE TABLE "transformer_baselines" (
	"key" uuid PRIMARY KEY NOT NULL,
	"updated_at" bigint NOT NULL,
	"value" text NOT NULL
);
--> statement-breakpoint
-- Every poll updates every row. Spare room in each page lets that happen without touching the index.
ALTER TABLE transformer_baselines SET (fillfactor = 70);
--> statement-breakpoint
CREATE OR REPLACE FUNCTION require_unsealed(oldest bigint) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
  -- Citus cannot make a generic plan for a query with a parameter, so this one has none.
  newest bigint := (SELECT max(first_at + 0) FROM chunks);
BEGIN
  IF newest >= day_of(oldest) THEN
    RAISE check_violation USING MESSAGE = 'samples may be sealed already, and will be checked';
  END IF;
END
$$;
--> statement-breakpoint
CREATE OR REPLACE FUNCTION record_sample_news(meters text[], news text, at bigint, channel text) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
BEGIN
  IF EXISTS (SELECT FROM alarm_watches WHERE kind = 'samples' AND subject = ANY (meters)) THEN
    INSERT INTO alarm_news (written_at, revision, kind, payload)
    VALUES (at, (SELECT revision FROM alarm_ledger), 'samples', news);
    PERFORM pg_notify(channel, '');
  END IF;
END
$$;
