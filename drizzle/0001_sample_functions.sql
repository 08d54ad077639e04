-- What the schema builder cannot express. Functions in plain SQL are inlined by the planner.

INSERT INTO id_epoch VALUES (0);
--> statement-breakpoint

-- Lets a writer check its cached ids without waiting for an answer.
CREATE FUNCTION require_id_epoch(expected bigint) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM id_epoch WHERE epoch = expected) THEN
    RAISE serialization_failure USING MESSAGE = 'cached series or metadata may have expired';
  END IF;
END
$$;
--> statement-breakpoint

-- Moves the arrays of samples out of line, so that reading summaries touches few pages.
ALTER TABLE chunks SET (toast_tuple_target = 128),
  ALTER hour_ends SET STORAGE MAIN,
  ALTER hour_sums SET STORAGE MAIN,
  ALTER hour_mins SET STORAGE MAIN,
  ALTER hour_maxes SET STORAGE MAIN;
--> statement-breakpoint

-- The midnight before an instant, also before 1970.
CREATE FUNCTION day_of(instant bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN instant - (instant % 86400000000 + 86400000000) % 86400000000;
--> statement-breakpoint

-- A plain cast to numeric keeps 15 digits. This keeps the whole part exactly, and the rest to 17.
CREATE FUNCTION exact_volume(volume float8) RETURNS numeric
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
  WHEN abs(volume) >= 9e18 THEN volume::text::numeric
  WHEN volume = volume::bigint THEN volume::bigint
  WHEN abs(volume) < 1024 THEN volume::text::numeric
  ELSE volume::bigint + (volume - volume::bigint)::text::numeric
END;
--> statement-breakpoint

CREATE FUNCTION exact_square(volume float8) RETURNS numeric
LANGUAGE sql STABLE PARALLEL SAFE
RETURN exact_volume(volume) * exact_volume(volume);
--> statement-breakpoint

-- The value at a path of metadata, or null unless it has the type that the function is named for.
CREATE FUNCTION metadata_string(shown jsonb, typed jsonb, path text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
  WHEN typed -> path IS NULL THEN shown ->> path
  WHEN jsonb_typeof(typed -> path) = 'string' THEN typed ->> path
END;
--> statement-breakpoint

CREATE FUNCTION metadata_number(typed jsonb, path text) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN jsonb_typeof(typed -> path) = 'number' THEN (typed -> path)::numeric END;
--> statement-breakpoint

CREATE FUNCTION metadata_boolean(typed jsonb, path text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN jsonb_typeof(typed -> path) = 'boolean' THEN (typed -> path)::boolean END;
--> statement-breakpoint

-- The text of the value at a path, whatever its type. Items of lists stand in `typed` only.
CREATE FUNCTION metadata_shown(shown jsonb, typed jsonb, path text) RETURNS text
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
