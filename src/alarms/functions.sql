-- The SQL functions of alarms.
-- To change one, edit it here and copy it into a new migration. A test checks that the two agree.

-- Adds a batch of samples to the evaluation queue and wakes the evaluators, if any alarm watches
-- one of its meters. Every write calls it, so it keeps a generic plan. Left to itself, that plan
-- would scan all the watches in the hope of an early match.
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
