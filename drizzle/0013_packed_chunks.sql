ALTER TABLE "chunks" ALTER COLUMN "recorded_times" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "chunks" ALTER COLUMN "ids" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "recorded_base" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "recorded_step" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_high_base" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_high_step" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_low_base" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_low_step" bigint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "recorded_width" smallint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_high_width" smallint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_low_width" smallint;--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "recorded_bits" "varbit";--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_high_bits" "varbit";--> statement-breakpoint
ALTER TABLE "chunks" ADD COLUMN "id_low_bits" "varbit";--> statement-breakpoint

-- Packed bits do not compress.
ALTER TABLE chunks ALTER recorded_bits SET STORAGE EXTERNAL,
  ALTER id_high_bits SET STORAGE EXTERNAL,
  ALTER id_low_bits SET STORAGE EXTERNAL;
--> statement-breakpoint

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
--> statement-breakpoint

-- The next three functions split a UUID into two integers, and join them again. The three fields of
-- the high half are reversed, because a time-based UUID starts with the lowest bits of its time.
CREATE OR REPLACE FUNCTION uuid_high(id uuid) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('x' || encode(
  substr(uuid_send(id), 7, 2) || substr(uuid_send(id), 5, 2) || substr(uuid_send(id), 1, 4), 'hex'
))::bit(64)::bigint;
--> statement-breakpoint

CREATE OR REPLACE FUNCTION uuid_low(id uuid) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('x' || encode(substr(uuid_send(id), 9), 'hex'))::bit(64)::bigint;
--> statement-breakpoint

CREATE OR REPLACE FUNCTION uuid_from_halves(high bigint, low bigint) RETURNS uuid
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN encode(
    int8send((high << 32) | (((high >> 32) & 65535) << 16) | ((high >> 48) & 65535)) || int8send(low),
    'hex'
  )::uuid;
END
$$;
