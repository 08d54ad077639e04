-- The SQL functions of the sample store.
-- To change one, edit it here and copy it into a new migration. A test checks that the two agree.

-- Fails the transaction if expiry has removed series or metadata since the writer cached their ids.
-- Every write calls it, so it keeps a generic plan: planning would cost more than running it.
CREATE OR REPLACE FUNCTION require_id_epoch(expected bigint) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM id_epoch WHERE epoch = expected) THEN
    RAISE serialization_failure USING MESSAGE = 'cached series or metadata may have expired';
  END IF;
END
$$;

-- Returns the UTC midnight at or before an instant, also before 1970.
CREATE OR REPLACE FUNCTION day_of(instant bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN instant - (instant % 86400000000 + 86400000000) % 86400000000;

-- Fails the transaction if a sample from that time could be in a chunk. A write calls it after its
-- insert, which has waited for any sealing that was deleting the same sample.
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

-- Converts a volume to numeric. A plain cast keeps only 15 digits; this function keeps the whole
-- part exactly, and the fraction to 17 digits.
CREATE OR REPLACE FUNCTION exact_volume(volume float8) RETURNS numeric
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
  WHEN abs(volume) >= 9e18 THEN volume::text::numeric
  WHEN volume = volume::bigint THEN volume::bigint
  WHEN abs(volume) < 1024 THEN volume::text::numeric
  ELSE volume::bigint + (volume - volume::bigint)::text::numeric
END;

CREATE OR REPLACE FUNCTION exact_square(volume float8) RETURNS numeric
LANGUAGE sql STABLE PARALLEL SAFE
RETURN exact_volume(volume) * exact_volume(volume);

-- The next three functions return the metadata value at a path, or null if it has another type.
CREATE OR REPLACE FUNCTION metadata_string(shown jsonb, typed jsonb, path text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
  WHEN typed -> path IS NULL THEN shown ->> path
  WHEN jsonb_typeof(typed -> path) = 'string' THEN typed ->> path
END;

CREATE OR REPLACE FUNCTION metadata_number(typed jsonb, path text) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN jsonb_typeof(typed -> path) = 'number' THEN (typed -> path)::numeric END;

CREATE OR REPLACE FUNCTION metadata_boolean(typed jsonb, path text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN jsonb_typeof(typed -> path) = 'boolean' THEN (typed -> path)::boolean END;

-- Returns the value at a path as the API prints it, whatever its type. List items are stored only
-- in `typed`.
CREATE OR REPLACE FUNCTION metadata_shown(shown jsonb, typed jsonb, path text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(
  shown ->> path,
  CASE jsonb_typeof(typed -> path)
    WHEN 'null' THEN 'None'
    WHEN 'boolean' THEN CASE WHEN typed -> path = 'true' THEN 'True' ELSE 'False' END
    WHEN 'array' THEN NULL
    ELSE typed ->> path
  END
);

-- Packs a sequence as `base + step * x + residual`, with `width` bits for each residual. See
-- packed-columns.ts. `xs` must start at 0 and never fall. The results are null if the values are
-- too far apart to gain from packing, or so low that `base` might overflow.
CREATE OR REPLACE FUNCTION pack_sequence(
  ys bigint[], xs bigint[], OUT base bigint, OUT step bigint, OUT width smallint, OUT bits varbit
) LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  max_range CONSTANT bigint := 1::bigint << 48;
  last CONSTANT integer := cardinality(ys);
  lowest bigint;
  highest bigint;
BEGIN
  SELECT min(y), max(y) INTO lowest, highest FROM (SELECT unnest(ys) AS y) AS sample;
  IF highest::numeric - lowest > max_range OR lowest < -9223372036854775807 + 4 * max_range THEN
    RETURN;
  END IF;

  step := greatest(0, round((ys[last] - ys[1])::float8 / nullif(xs[last], 0)));
  SELECT min(y), max(y) INTO base, highest
  FROM (SELECT unnest(ys) - step * unnest(xs) AS y) AS sample;
  width := length(ltrim((highest - base)::bit(64)::text, '0'));
  bits := CASE WHEN width = 0 THEN '' ELSE array_to_string(ARRAY(
    SELECT substring((unnest(ys) - step * unnest(xs) - base)::bit(64), 65 - width)
  ), '') END::varbit;
END
$$;

-- The next three functions split a UUID into two integers, and join them again. The three fields of
-- the high half are reversed, because a time-based UUID starts with the lowest bits of its time.
CREATE OR REPLACE FUNCTION uuid_high(id uuid) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('x' || encode(
  substr(uuid_send(id), 7, 2) || substr(uuid_send(id), 5, 2) || substr(uuid_send(id), 1, 4), 'hex'
))::bit(64)::bigint;

CREATE OR REPLACE FUNCTION uuid_low(id uuid) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('x' || encode(substr(uuid_send(id), 9), 'hex'))::bit(64)::bigint;

CREATE OR REPLACE FUNCTION uuid_from_halves(high bigint, low bigint) RETURNS uuid
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN encode(
    int8send((high << 32) | (((high >> 32) & 65535) << 16) | ((high >> 48) & 65535)) || int8send(low),
    'hex'
  )::uuid;
END
$$;
