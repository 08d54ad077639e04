SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE EXTENSION IF NOT EXISTS btree_gist WITH SCHEMA public;
CREATE FUNCTION public.day_of(instant bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (instant - (((instant % '86400000000'::bigint) + '86400000000'::bigint) % '86400000000'::bigint));
CREATE FUNCTION public.event_examples(of_type text) RETURNS SETOF jsonb
    LANGUAGE plpgsql STABLE
    AS $$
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
CREATE FUNCTION public.event_types() RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    AS $$
DECLARE
  name text := (SELECT min(event_type) FROM events);
BEGIN
  WHILE name IS NOT NULL LOOP
    RETURN NEXT name;
    SELECT min(event_type) INTO name FROM events WHERE event_type > name COLLATE "C";
  END LOOP;
END
$$;
CREATE FUNCTION public.exact_volume(volume double precision) RETURNS numeric
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN CASE WHEN (abs(volume) >= ('9000000000000000000'::numeric)::double precision) THEN ((volume)::text)::numeric WHEN (volume = ((volume)::bigint)::double precision) THEN ((volume)::bigint)::numeric WHEN (abs(volume) < (1024)::double precision) THEN ((volume)::text)::numeric ELSE (((volume)::bigint)::numeric + (((volume - ((volume)::bigint)::double precision))::text)::numeric) END;
CREATE FUNCTION public.exact_square(volume double precision) RETURNS numeric
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (public.exact_volume(volume) * public.exact_volume(volume));
CREATE FUNCTION public.metadata_boolean(typed jsonb, path text) RETURNS boolean
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (jsonb_typeof((typed -> path)) = 'boolean'::text) THEN ((typed -> path))::boolean ELSE NULL::boolean END;
CREATE FUNCTION public.metadata_number(typed jsonb, path text) RETURNS numeric
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (jsonb_typeof((typed -> path)) = 'number'::text) THEN ((typed -> path))::numeric ELSE NULL::numeric END;
CREATE FUNCTION public.metadata_shown(shown jsonb, typed jsonb, path text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN COALESCE((shown ->> path), CASE jsonb_typeof((typed -> path)) WHEN 'null'::text THEN 'None'::text WHEN 'boolean'::text THEN CASE WHEN ((typed -> path) = 'true'::jsonb) THEN 'True'::text ELSE 'False'::text END WHEN 'array'::text THEN NULL::text ELSE (typed ->> path) END);
CREATE FUNCTION public.metadata_string(shown jsonb, typed jsonb, path text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN ((typed -> path) IS NULL) THEN (shown ->> path) WHEN (jsonb_typeof((typed -> path)) = 'string'::text) THEN (typed ->> path) ELSE NULL::text END;
CREATE FUNCTION public.record_sample_news(meters text[], news text, at bigint, channel text) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
BEGIN
  IF EXISTS (SELECT FROM alarm_watches WHERE kind = 'samples' AND subject = ANY (meters)) THEN
    INSERT INTO alarm_news (written_at, revision, kind, payload)
    VALUES (at, (SELECT revision FROM alarm_ledger), 'samples', news);
    PERFORM pg_notify(channel, '');
  END IF;
END
$$;
CREATE FUNCTION public.require_id_epoch(expected bigint) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM id_epoch WHERE epoch = expected) THEN
    RAISE serialization_failure USING MESSAGE = 'cached series or metadata may have expired';
  END IF;
END
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alarm_deliveries (
    id uuid NOT NULL,
    written_at bigint NOT NULL,
    delivered_at bigint,
    attempts integer,
    alarm_id text NOT NULL COLLATE pg_catalog."C",
    on_behalf_of text COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    previous text NOT NULL COLLATE pg_catalog."C",
    current text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.alarm_history (
    event_id text NOT NULL COLLATE pg_catalog."C",
    revision bigint NOT NULL,
    written_at bigint NOT NULL,
    alarm_id text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    severity text NOT NULL COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    project_id text COLLATE pg_catalog."C",
    on_behalf_of text COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.alarm_ledger (
    is_the_row boolean DEFAULT true NOT NULL,
    revision bigint NOT NULL,
    written_at bigint NOT NULL
);
CREATE TABLE public.alarm_news (
    "position" bigint NOT NULL,
    written_at bigint NOT NULL,
    revision bigint NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    payload text NOT NULL
);
ALTER TABLE ONLY public.alarm_news ALTER COLUMN payload SET STORAGE EXTERNAL;
ALTER TABLE public.alarm_news ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.alarm_news_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.alarm_quotas (
    project_id text NOT NULL COLLATE pg_catalog."C",
    most_alarms integer NOT NULL
);
CREATE TABLE public.alarm_schedule (
    alarm_id text NOT NULL COLLATE pg_catalog."C",
    swept_at bigint NOT NULL,
    evaluated_at bigint NOT NULL,
    source text COLLATE pg_catalog."C"
);
CREATE TABLE public.alarm_watches (
    kind text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    alarm_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.alarms (
    alarm_id text NOT NULL COLLATE pg_catalog."C",
    first_revision bigint NOT NULL,
    revision bigint NOT NULL,
    written_at bigint NOT NULL,
    state_changed_at bigint NOT NULL,
    enabled boolean NOT NULL,
    repeat_actions boolean NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    description text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL COLLATE pg_catalog."C",
    state_reason text NOT NULL COLLATE pg_catalog."C",
    severity text NOT NULL COLLATE pg_catalog."C",
    project_id text COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    scope_project_id text COLLATE pg_catalog."C",
    rule json NOT NULL,
    actions json NOT NULL,
    trusted_actions json NOT NULL,
    time_constraints json NOT NULL,
    trusts json DEFAULT '[]'::json NOT NULL
);
CREATE TABLE public.chunks (
    series_id bigint NOT NULL,
    first_at bigint NOT NULL,
    last_at bigint NOT NULL,
    last_recorded_at bigint NOT NULL,
    last_metadata_id bigint NOT NULL,
    sum double precision NOT NULL,
    min double precision NOT NULL,
    max double precision NOT NULL,
    last_id uuid NOT NULL,
    shard integer NOT NULL,
    count integer NOT NULL,
    exact_sum numeric NOT NULL,
    exact_squares numeric NOT NULL,
    times bigint[] NOT NULL,
    volumes double precision[] NOT NULL,
    recorded_times bigint[] NOT NULL,
    ids uuid[] NOT NULL,
    id_texts text[],
    metadata_ids bigint[],
    hour_ends smallint[],
    hour_sums double precision[],
    hour_mins double precision[],
    hour_maxes double precision[]
)
WITH (toast_tuple_target='128');
ALTER TABLE ONLY public.chunks ALTER COLUMN hour_ends SET STORAGE MAIN;
ALTER TABLE ONLY public.chunks ALTER COLUMN hour_sums SET STORAGE MAIN;
ALTER TABLE ONLY public.chunks ALTER COLUMN hour_mins SET STORAGE MAIN;
ALTER TABLE ONLY public.chunks ALTER COLUMN hour_maxes SET STORAGE MAIN;
CREATE TABLE public.events (
    generated bigint NOT NULL,
    shape bigint NOT NULL,
    message_id text NOT NULL COLLATE pg_catalog."C",
    event_type text NOT NULL COLLATE pg_catalog."C",
    project_id text COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    traits jsonb NOT NULL,
    trait_hashes integer[] NOT NULL,
    raw json
);
CREATE TABLE public.fresh_samples (
    series_id bigint NOT NULL,
    taken_at bigint NOT NULL,
    recorded_at bigint NOT NULL,
    volume double precision NOT NULL,
    metadata_id bigint NOT NULL,
    id uuid NOT NULL,
    shard integer NOT NULL,
    id_text text COLLATE pg_catalog."C",
    meter_hash integer NOT NULL
)
WITH (autovacuum_vacuum_insert_scale_factor='0.05');
CREATE TABLE public.id_epoch (
    epoch bigint NOT NULL
);
CREATE TABLE public.invoices (
    id text NOT NULL COLLATE pg_catalog."C",
    starts_at bigint NOT NULL,
    ends_at bigint NOT NULL,
    created_at bigint NOT NULL,
    delivered_at bigint,
    voided_at bigint,
    project_id text NOT NULL COLLATE pg_catalog."C",
    total text NOT NULL,
    delivery_error text,
    rules json NOT NULL,
    lines json NOT NULL,
    busy_until bigint
);
CREATE TABLE public.metadata (
    id bigint NOT NULL,
    used_until bigint NOT NULL,
    shard integer NOT NULL,
    digest bytea NOT NULL,
    shown jsonb NOT NULL,
    typed jsonb
);
ALTER TABLE public.metadata ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.metadata_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.outbox (
    "position" bigint NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    state text DEFAULT 'pending'::text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    queue text NOT NULL COLLATE pg_catalog."C",
    address text NOT NULL,
    payload text NOT NULL,
    last_error text,
    target text NOT NULL COLLATE pg_catalog."C",
    sender text COLLATE pg_catalog."C"
);
ALTER TABLE public.outbox ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.outbox_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.poll_turns (
    digest uuid NOT NULL,
    cycle_at bigint NOT NULL
);
CREATE TABLE public.pollers (
    seconds integer NOT NULL,
    id uuid NOT NULL,
    seen_at timestamp with time zone NOT NULL
);
CREATE TABLE public.sample_expiry (
    is_the_row boolean DEFAULT true NOT NULL,
    cutoff bigint NOT NULL
);
CREATE TABLE public.schema_migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.series (
    id bigint NOT NULL,
    shard integer NOT NULL,
    posted_by_tenant boolean NOT NULL,
    digest bytea NOT NULL,
    resource_id text NOT NULL COLLATE pg_catalog."C",
    meter text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    unit text NOT NULL COLLATE pg_catalog."C",
    project_id text COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    first_sealed_at bigint,
    last_sealed_at bigint
);
ALTER TABLE public.series ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.series_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.transformer_inputs (
    digest uuid NOT NULL,
    seen_at bigint NOT NULL
);
CREATE TABLE public.transformer_state (
    updated_at bigint NOT NULL,
    due_at bigint,
    key uuid NOT NULL,
    owner text NOT NULL COLLATE pg_catalog."C",
    lane text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL
);
CREATE TABLE public.trigger_inbox (
    "position" bigint NOT NULL,
    event text NOT NULL
);
ALTER TABLE public.trigger_inbox ALTER COLUMN "position" ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.trigger_inbox_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.trigger_streams (
    id uuid NOT NULL,
    expires_at bigint NOT NULL,
    trigger text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL,
    events text NOT NULL
);
INSERT INTO public.alarm_deliveries VALUES ('b8189030-e4a8-4833-8e86-bf343510ca67', 1797746933186000, 1797746933214000, 1, '20bec0b1-c827-4716-89bb-614ecf76d953', 'red', 'log://', 'insufficient data', 'alarm');
INSERT INTO public.alarm_deliveries VALUES ('5910dd26-7da1-4589-8a92-33891b3e5543', 1797746941060000, NULL, NULL, '38dc1cf5-faff-445c-8635-4b9ce3d43d70', 'red', 'log://', 'insufficient data', 'alarm');
INSERT INTO public.alarm_history VALUES ('01101749-38a6-4659-a78b-79f324efc138', 1, 1797746933001000, '20bec0b1-c827-4716-89bb-614ecf76d953', 'creation', 'low', 'root', 'ops', 'red', '{"alarm_id":"20bec0b1-c827-4716-89bb-614ecf76d953","name":"paused","description":"Fires on the event *.pause.end","type":"event","rule":{"event_type":"*.pause.end","query":[]},"enabled":true,"repeat_actions":false,"state":"insufficient data","severity":"low","ok_actions":[],"alarm_actions":["log://"],"insufficient_data_actions":[],"time_constraints":[],"project_id":"red","user_id":"root","timestamp":"2026-12-20T06:08:53.001000","state_timestamp":"2026-12-20T06:08:53.001000","state_reason":"Not evaluated yet","evaluate_timestamp":"2026-12-20T06:08:53.001000"}');
INSERT INTO public.alarm_history VALUES ('25938e39-c4fe-41ad-8800-294c814ee9c0', 2, 1797746933056000, '51fb35ba-ff4a-4664-ad20-d0d05c689bd9', 'creation', 'low', 'root', 'ops', 'red', '{"alarm_id":"51fb35ba-ff4a-4664-ad20-d0d05c689bd9","name":"high","description":"Fires when avg of load > 80 for 1 x 60 s","type":"threshold","rule":{"meter_name":"load","statistic":"avg","comparison_operator":"gt","threshold":80,"period":60,"evaluation_periods":1,"exclude_outliers":false,"query":[{"field":"project_id","op":"eq","value":"red"}]},"enabled":true,"repeat_actions":false,"state":"insufficient data","severity":"low","ok_actions":[],"alarm_actions":["log://"],"insufficient_data_actions":[],"time_constraints":[{"name":"night","description":"For 60 s from each \"0 22 * * *\"","start":"0 22 * * *","duration":60,"timezone":""}],"project_id":"red","user_id":"root","timestamp":"2026-12-20T06:08:53.056000","state_timestamp":"2026-12-20T06:08:53.056000","state_reason":"Not evaluated yet","evaluate_timestamp":"2026-12-20T06:08:53.056000"}');
INSERT INTO public.alarm_history VALUES ('8c39abaf-f231-4b4b-8ec1-fb06d288b605', 4, 1797746933082000, '34d5327d-c46c-43dc-95cb-f3854d24cf53', 'creation', 'low', 'root', 'ops', 'red', '{"alarm_id":"34d5327d-c46c-43dc-95cb-f3854d24cf53","name":"either","description":"Fires when (avg of load > 80 for 1 x 60 s)","type":"composite","rule":{"or":[{"type":"threshold","meter_name":"load","statistic":"avg","comparison_operator":"gt","threshold":80,"period":60,"evaluation_periods":1,"exclude_outliers":false,"query":[{"field":"project_id","op":"eq","value":"red"}]}]},"enabled":true,"repeat_actions":false,"state":"insufficient data","severity":"low","ok_actions":[],"alarm_actions":["log://"],"insufficient_data_actions":[],"time_constraints":[],"project_id":"red","user_id":"root","timestamp":"2026-12-20T06:08:53.082000","state_timestamp":"2026-12-20T06:08:53.082000","state_reason":"Not evaluated yet","evaluate_timestamp":"2026-12-20T06:08:53.082000"}');
INSERT INTO public.alarm_history VALUES ('ff7871bb-96d3-49c7-84f7-7518435d70a6', 5, 1797746933186000, '20bec0b1-c827-4716-89bb-614ecf76d953', 'state transition', 'low', 'root', 'red', 'red', '{"state":"alarm","transition_reason":"The event pause-end of the type compute.instance.pause.end matches"}');
INSERT INTO public.alarm_history VALUES ('438d69a9-90d4-4a35-a3d4-81e25526b980', 7, 1797746940957000, '38dc1cf5-faff-445c-8635-4b9ce3d43d70', 'creation', 'low', 'root', 'ops', 'red', '{"alarm_id":"38dc1cf5-faff-445c-8635-4b9ce3d43d70","name":"deleted","description":"Fires on the event *.delete.end","type":"event","rule":{"event_type":"*.delete.end","query":[]},"enabled":true,"repeat_actions":false,"state":"insufficient data","severity":"low","ok_actions":[],"alarm_actions":["log://"],"insufficient_data_actions":[],"time_constraints":[],"project_id":"red","user_id":"root","timestamp":"2026-12-20T06:09:00.957000","state_timestamp":"2026-12-20T06:09:00.957000","state_reason":"Not evaluated yet","evaluate_timestamp":"2026-12-20T06:09:00.957000"}');
INSERT INTO public.alarm_history VALUES ('ea218749-0c24-4468-b2b3-950d7280121c', 8, 1797746941060000, '38dc1cf5-faff-445c-8635-4b9ce3d43d70', 'state transition', 'low', 'root', 'red', 'red', '{"state":"alarm","transition_reason":"The event delete-end of the type compute.instance.delete.end matches"}');
INSERT INTO public.alarm_history VALUES ('17b13f32-fc35-4391-92b7-5aa881c8abcd', 10, 1797746944105000, 'a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9', 'creation', 'low', 'root', 'ops', 'red', '{"alarm_id":"a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9","name":"rebooted","description":"Fires on the event *.reboot.end","type":"event","rule":{"event_type":"*.reboot.end","query":[]},"enabled":true,"repeat_actions":false,"state":"insufficient data","severity":"low","ok_actions":[],"alarm_actions":["log://"],"insufficient_data_actions":[],"time_constraints":[],"project_id":"red","user_id":"root","timestamp":"2026-12-20T06:09:04.105000","state_timestamp":"2026-12-20T06:09:04.105000","state_reason":"Not evaluated yet","evaluate_timestamp":"2026-12-20T06:09:04.105000"}');
INSERT INTO public.alarm_ledger VALUES (true, 10, 1797746944105000);
INSERT INTO public.alarm_news VALUES (11, 1797746944105000, 10, 'event', '{"message_id":"5a8a460d-ab44-43da-9dbe-a3f97170fa33","event_type":"alarm.creation","generated":"2026-12-20T06:09:04.105000","traits":[["alarm_id",1,"a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9"],["alarm_name",1,"rebooted"],["alarm_type",1,"event"],["severity",1,"low"],["state",1,"insufficient data"],["project_id",1,"red"],["user_id",1,"root"]],"raw":{}}');
INSERT INTO public.alarm_news VALUES (12, 1797746944176000, 10, 'event', '{"message_id":"reboot-start","event_type":"compute.instance.reboot.start","generated":"2026-01-01T00:00:05.000001","traits":[["request_id",1,"reboot"],["instance_id",1,"reboot"],["resource_id",1,"reboot"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}');
INSERT INTO public.alarm_news VALUES (13, 1797746944176000, 10, 'event', '{"message_id":"reboot-end","event_type":"compute.instance.reboot.end","generated":"2026-01-01T00:00:07.000001","traits":[["request_id",1,"reboot"],["instance_id",1,"reboot"],["resource_id",1,"reboot"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}');
INSERT INTO public.alarm_quotas VALUES ('blue', 3);
INSERT INTO public.alarm_schedule VALUES ('51fb35ba-ff4a-4664-ad20-d0d05c689bd9', 1797746933056000, 1797746933056000, 'store');
INSERT INTO public.alarm_schedule VALUES ('34d5327d-c46c-43dc-95cb-f3854d24cf53', 1797746933082000, 1797746933082000, 'store');
INSERT INTO public.alarm_schedule VALUES ('38dc1cf5-faff-445c-8635-4b9ce3d43d70', 1797746941060000, 1797746941060000, NULL);
INSERT INTO public.alarm_schedule VALUES ('20bec0b1-c827-4716-89bb-614ecf76d953', 1797746933186000, 1797746941164000, NULL);
INSERT INTO public.alarm_schedule VALUES ('a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9', 1797746944105000, 1797746944105000, NULL);
INSERT INTO public.alarm_watches VALUES ('event', 'red', '20bec0b1-c827-4716-89bb-614ecf76d953');
INSERT INTO public.alarm_watches VALUES ('samples', 'load', '51fb35ba-ff4a-4664-ad20-d0d05c689bd9');
INSERT INTO public.alarm_watches VALUES ('samples', 'load', '34d5327d-c46c-43dc-95cb-f3854d24cf53');
INSERT INTO public.alarm_watches VALUES ('event', 'red', '38dc1cf5-faff-445c-8635-4b9ce3d43d70');
INSERT INTO public.alarm_watches VALUES ('event', 'red', 'a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9');
INSERT INTO public.alarms VALUES ('51fb35ba-ff4a-4664-ad20-d0d05c689bd9', 2, 2, 1797746933056000, 1797746933056000, true, false, 'high', 'Fires when avg of load > 80 for 1 x 60 s', 'threshold', 'insufficient data', 'Not evaluated yet', 'low', 'red', 'root', 'red', '{"type":"threshold","meter_name":"load","statistic":"avg","comparison_operator":"gt","threshold":80,"period":60,"evaluation_periods":1,"exclude_outliers":false,"query":[{"field":"project_id","op":"eq","value":"red"}]}', '{"ok":[],"alarm":["log://"],"insufficient data":[]}', '["log://"]', '[{"name":"night","description":"For 60 s from each \"0 22 * * *\"","start":"0 22 * * *","duration":60,"timezone":""}]', '[]');
INSERT INTO public.alarms VALUES ('34d5327d-c46c-43dc-95cb-f3854d24cf53', 4, 4, 1797746933082000, 1797746933082000, true, false, 'either', 'Fires when (avg of load > 80 for 1 x 60 s)', 'composite', 'insufficient data', 'Not evaluated yet', 'low', 'red', 'root', 'red', '{"type":"composite","tree":{"or":[{"type":"threshold","meter_name":"load","statistic":"avg","comparison_operator":"gt","threshold":80,"period":60,"evaluation_periods":1,"exclude_outliers":false,"query":[{"field":"project_id","op":"eq","value":"red"}]}]}}', '{"ok":[],"alarm":["log://"],"insufficient data":[]}', '["log://"]', '[]', '[]');
INSERT INTO public.alarms VALUES ('20bec0b1-c827-4716-89bb-614ecf76d953', 1, 5, 1797746933001000, 1797746933186000, true, false, 'paused', 'Fires on the event *.pause.end', 'event', 'alarm', 'The event pause-end of the type compute.instance.pause.end matches', 'low', 'red', 'root', 'red', '{"type":"event","event_type":"*.pause.end","query":[]}', '{"ok":[],"alarm":["log://"],"insufficient data":[]}', '["log://"]', '[]', '[]');
INSERT INTO public.alarms VALUES ('38dc1cf5-faff-445c-8635-4b9ce3d43d70', 7, 8, 1797746940957000, 1797746941060000, true, false, 'deleted', 'Fires on the event *.delete.end', 'event', 'alarm', 'The event delete-end of the type compute.instance.delete.end matches', 'low', 'red', 'root', 'red', '{"type":"event","event_type":"*.delete.end","query":[]}', '{"ok":[],"alarm":["log://"],"insufficient data":[]}', '["log://"]', '[]', '[]');
INSERT INTO public.alarms VALUES ('a7c5fc37-0c81-4eaa-844e-cd0d2d70a3f9', 10, 10, 1797746944105000, 1797746944105000, true, false, 'rebooted', 'Fires on the event *.reboot.end', 'event', 'insufficient data', 'Not evaluated yet', 'low', 'red', 'root', 'red', '{"type":"event","event_type":"*.reboot.end","query":[]}', '{"ok":[],"alarm":["log://"],"insufficient data":[]}', '["log://"]', '[]', '[]');
INSERT INTO public.chunks VALUES (5, 1767225604000001, 1767225604000001, 1797746933124003, 6, 1, 1, 1, 'd17cb9a1-00b4-8920-8652-14287192d67e', -780355167, 1, 1, 1, '{1767225604000001}', '{1}', '{1797746933124003}', '{d17cb9a1-00b4-8920-8652-14287192d67e}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.chunks VALUES (1, 1767261660000000, 1767261660000000, 1797746932925032, 1, 10, 10, 10, '3db72406-00b4-8920-8355-6134caab85c4', 1035412486, 1, 10, 100, '{1767261660000000}', '{10}', '{1797746932925032}', '{3db72406-00b4-8920-8355-6134caab85c4}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.chunks VALUES (2, 1767261600000000, 1767261660000000, 1797746932925031, 1, 600, 0, 600, '00000000-0000-4000-8000-000000000001', 1035412486, 2, 600, 360000, '{1767261600000000,1767261660000000}', '{0,600}', '{1797746932925030,1797746932925031}', '{00000000-0000-4000-8000-000000000000,00000000-0000-4000-8000-000000000001}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.chunks VALUES (3, 1767304800000000, 1767311400000000, 1797746932925011, 3, 12, 1, 1, 'd4e3832c-eee2-cf7a-d050-e9beafc81992', 1035412486, 12, 12, 12, '{1767304800000000,1767305400000000,1767306000000000,1767306600000000,1767307200000000,1767307800000000,1767308400000000,1767309000000000,1767309600000000,1767310200000000,1767310800000000,1767311400000000}', '{1,1,1,1,1,1,1,1,1,1,1,1}', '{1797746932925000,1797746932925001,1797746932925002,1797746932925003,1797746932925004,1797746932925005,1797746932925006,1797746932925007,1797746932925008,1797746932925009,1797746932925010,1797746932925011}', '{ef3efac3-b1a9-0b2c-5304-a5b56ad70c60,52a90031-9073-32bc-6c04-2107ea15b8c6,579339e0-07e4-0693-dc89-0a32bcf6d95a,f3fe409a-7723-0b93-6d72-1ee0111759b7,fe9b9f73-0a53-a55f-0de4-f4cb33b5802d,25347af4-dd99-b216-55e7-ed59f856f804,ab4d529e-ee1f-a846-07cc-285999b54ae5,1e0736bd-5854-759f-1ff0-ca0a3e3a8c90,318a5097-23f7-d783-6631-73bea56b20e5,c9bf21be-d363-9599-9ed5-31dfa0bf8d80,d5cc1b07-9be9-fa4d-af74-26f1e6384cda,d4e3832c-eee2-cf7a-d050-e9beafc81992}', '{poll-0-of-vm-1,poll-1-of-vm-1,poll-2-of-vm-1,poll-3-of-vm-1,poll-4-of-vm-1,poll-5-of-vm-1,poll-6-of-vm-1,poll-7-of-vm-1,poll-8-of-vm-1,poll-9-of-vm-1,poll-10-of-vm-1,poll-11-of-vm-1}', NULL, '{6,12}', '{6,6}', '{1,1}', '{1,1}');
INSERT INTO public.chunks VALUES (3, 1767312000000000, 1767322200000000, 1797746932925029, 2, 18, 1, 1, '65b4244f-ce16-0fa6-b22a-793757e3d983', 1035412486, 18, 18, 18, '{1767312000000000,1767312600000000,1767313200000000,1767313800000000,1767314400000000,1767315000000000,1767315600000000,1767316200000000,1767316800000000,1767317400000000,1767318000000000,1767318600000000,1767319200000000,1767319800000000,1767320400000000,1767321000000000,1767321600000000,1767322200000000}', '{1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1}', '{1797746932925012,1797746932925013,1797746932925014,1797746932925015,1797746932925016,1797746932925017,1797746932925018,1797746932925019,1797746932925020,1797746932925021,1797746932925022,1797746932925023,1797746932925024,1797746932925025,1797746932925026,1797746932925027,1797746932925028,1797746932925029}', '{5e1e0702-6d3f-0a39-a308-053e77b2984f,0d7e9f3f-d666-066c-0e2b-96f580342978,23aa6c73-4edf-ed58-5745-ecb92ff027a0,627d3f5c-8f4d-b751-f3e3-d2957eeff290,ca5e1677-ba0b-35ab-5a75-2ccb045f7c0f,ef59202f-4614-29f8-7e88-fcd537996472,d43c2187-2648-2e3c-b465-a7755f985457,610c5e0d-e68d-0c15-801f-51966deff78c,d5e414b6-9e96-1e9d-f605-289a9599fd72,5e0d0469-f3ea-b3ad-0897-6ea685599268,1e29b550-e16a-9213-feda-28c55c3f66b7,8bba80be-05ac-8b0e-05bc-29eb4dd328fb,782f1e07-e0f8-043b-2542-2b3f62710484,4ddb817b-90fa-9e47-54e3-db6f88e2ea82,deeae555-34e9-6679-f6a9-71639a59d128,f629b9a8-d4c1-d473-3a88-08163826285c,9d8e2d1d-b703-1adf-c117-5156b8c88d39,65b4244f-ce16-0fa6-b22a-793757e3d983}', '{poll-12-of-vm-1,poll-13-of-vm-1,poll-14-of-vm-1,poll-15-of-vm-1,poll-16-of-vm-1,poll-17-of-vm-1,poll-18-of-vm-1,poll-19-of-vm-1,poll-20-of-vm-1,poll-21-of-vm-1,poll-22-of-vm-1,poll-23-of-vm-1,poll-24-of-vm-1,poll-25-of-vm-1,poll-26-of-vm-1,poll-27-of-vm-1,poll-28-of-vm-1,poll-29-of-vm-1}', '{3,3,3,3,3,3,3,3,2,2,2,2,2,2,2,2,2,2}', '{6,12,18}', '{6,6,6}', '{1,1,1}', '{1,1,1}');
INSERT INTO public.chunks VALUES (4, 1767268800000001, 1767268800000001, 1797746932966002, 4, 'NaN', -7, 1e+305, '6304134d-00b4-8920-83eb-39a55f0787b5', 1661211469, 3, 99999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999999993.1, 10000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000049.01, '{1767268800000001,1767268800000001,1767268800000001}', '{0.1,1e+305,-7}', '{1797746932966000,1797746932966001,1797746932966002}', '{6304134d-00b4-8920-83eb-39a55f0787b3,6304134d-00b4-8920-83eb-39a55f0787b4,6304134d-00b4-8920-83eb-39a55f0787b5}', NULL, NULL, '{3}', '{NaN}', '{-7}', '{1e+305}');
INSERT INTO public.chunks VALUES (6, 1767225601000001, 1767225601000001, 1797746933124000, 8, 1, 1, 1, '7084d38d-00b4-8920-85da-868e2da3e37b', 1887753101, 1, 1, 1, '{1767225601000001}', '{1}', '{1797746933124000}', '{7084d38d-00b4-8920-85da-868e2da3e37b}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.chunks VALUES (7, 1767225603000001, 1767225603000001, 1797746933124002, 5, 2000000000, 2000000000, 2000000000, '7084d38d-00b4-8920-862d-99e4710a6841', 1887753101, 1, 2000000000, 4000000000000000000, '{1767225603000001}', '{2000000000}', '{1797746933124002}', '{7084d38d-00b4-8920-862d-99e4710a6841}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.chunks VALUES (8, 1767225603000001, 1767225603000001, 1797746933124001, 7, 1, 1, 1, '7084d38d-00b4-8920-851b-76c7fea782a2', 1887753101, 1, 1, 1, '{1767225603000001}', '{1}', '{1797746933124001}', '{7084d38d-00b4-8920-851b-76c7fea782a2}', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.events VALUES (1767225603000001, 4534522286580650639, 'pause-end', 'compute.instance.pause.end', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "pause", "instance_id": "pause", "resource_id": "pause"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,798932168,1834629946,1503563304,2086050467,-1754136327,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.events VALUES (1767225601000001, 4534522286580650639, 'pause-start', 'compute.instance.pause.start', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "pause", "instance_id": "pause", "resource_id": "pause"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,798932168,1834629946,1503563304,2086050467,-1754136327,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.events VALUES (1767225604000001, 4534522286580650639, 'resize-start', 'compute.instance.resize.start', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "resize", "instance_id": "resize", "resource_id": "resize"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,293275746,1834629946,628087618,2086050467,1151837013,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.events VALUES (1797746933186000, -5747538054113561162, '4dd3f7f7-f527-47a1-a4c6-06aae3f04c05', 'alarm.state_transition', 'red', 'root', '{"string": {"state": "alarm", "reason": "The event pause-end of the type compute.instance.pause.end matches", "user_id": "root", "alarm_id": "20bec0b1-c827-4716-89bb-614ecf76d953", "previous": "insufficient data", "severity": "low", "alarm_name": "paused", "alarm_type": "event", "project_id": "red"}}', '{-1852289902,-1527322867,1814805596,-1235630770,-1202268761,1379826495,-1879289934,1972771628,2016490230,-1004786401,814710014,-1258196231,279403738,-1391392422,-195304152,-1249116907,-123511271,1607171718}', NULL);
INSERT INTO public.events VALUES (1767225604000001, 4534522286580650639, 'delete-end', 'compute.instance.delete.end', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "delete", "instance_id": "delete", "resource_id": "delete"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,396754361,1834629946,-715326311,2086050467,-1576728738,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.events VALUES (1797746941060000, -5747538054113561162, 'd3f69668-fbc5-466c-b3b1-1c6f26387ea4', 'alarm.state_transition', 'red', 'root', '{"string": {"state": "alarm", "reason": "The event delete-end of the type compute.instance.delete.end matches", "user_id": "root", "alarm_id": "38dc1cf5-faff-445c-8635-4b9ce3d43d70", "previous": "insufficient data", "severity": "low", "alarm_name": "deleted", "alarm_type": "event", "project_id": "red"}}', '{-1852289902,54424098,1814805596,354901025,-1202268761,1379826495,-1879289934,1972771628,2016490230,-1004786401,814710014,-1258196231,279403738,-1391392422,-195304152,-1249116907,-123511271,229757390}', NULL);
INSERT INTO public.events VALUES (1767225607000001, 4534522286580650639, 'reboot-end', 'compute.instance.reboot.end', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "reboot", "instance_id": "reboot", "resource_id": "reboot"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,1329794159,1834629946,2130640207,2086050467,-1862247044,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.events VALUES (1767225605000001, 4534522286580650639, 'reboot-start', 'compute.instance.reboot.start', 'red', NULL, '{"float": {"share": "0.25"}, "string": {"host": "compute-1", "project_id": "red", "request_id": "reboot", "instance_id": "reboot", "resource_id": "reboot"}, "integer": {"vcpus": "4"}, "datetime": {"launched_at": "2026-01-01T00:00:00"}}', '{-1062292582,1329794159,1834629946,2130640207,2086050467,-1862247044,814710014,-1258196231,-1342266001,-1655389244,1552822874,1728408430,-1446380488,-1749133105,-419446067,1691992823}', NULL);
INSERT INTO public.fresh_samples VALUES (3, 1767322800000000, 1797746944053000, 1, 2, '662d50d5-2e0b-20b7-1535-3e4b647c678b', 1035412486, 'poll-30-of-vm-1', 1586234281);
INSERT INTO public.fresh_samples VALUES (3, 1767323400000000, 1797746944053001, 1, 2, '7f5cf9f0-8105-c59d-4901-7ab5b49a60cc', 1035412486, 'poll-31-of-vm-1', 1586234281);
INSERT INTO public.fresh_samples VALUES (3, 1767324000000000, 1797746944053002, 1, 2, '7d861b5e-84cd-c9f7-b767-f00b8fe95152', 1035412486, 'poll-32-of-vm-1', 1586234281);
INSERT INTO public.fresh_samples VALUES (9, 1767306000000000, 1797746944053003, 1, 9, '0e7c56b4-7a13-c902-41ff-d69f9a99d7ad', 1001857248, 'poll-2-of-vm-3', 1586234281);
INSERT INTO public.id_epoch VALUES (0);
INSERT INTO public.invoices VALUES ('86fe4e76-cf13-421a-8cc7-5a671930515a', 1767225600000000, 1767319200000000, 1797746933169000, 1797746933209000, NULL, 'red', '0.04', NULL, '{"time_slice":600,"max_gap":3600,"tracked_states":["active","paused","rescue","rescued","resize","resized","verify_resize","suspended","shutoff","stopped"],"rate_tenant_samples":false}', '[{"location":"default","resource":"vm-1","item":"m1.tiny","type":"Instance, tiny","measure":"duration per hour","rate":"0.01","amount":"4","cost":"0.04"}]', 1797746933849000);
INSERT INTO public.metadata VALUES (1, 1767312000000000, 1035412486, '\x2169931c63c9b50cb724d453eb1c3d78b54751cb08ee8a30a7c9f86ee3c746d8', '{}', NULL);
INSERT INTO public.metadata VALUES (2, 1767398400000000, 1035412486, '\x28a466e46bb99831bd47818a4e2de079d8dc426f75d94eb515791fb3170ea9f2', '{"up": "True", "none": "None", "note": "é ☃", "tags": "[''a'', 2]", "flavor.name": "m1.tiny", "flavor.vcpus": "1", "instance_type": "m1.small"}', '{"up": true, "none": null, "tags": [], "tags[0]": "a", "tags[1]": 2, "flavor.vcpus": 1}');
INSERT INTO public.metadata VALUES (3, 1767398400000000, 1035412486, '\x3e7fceea2a81db882cf7b1b78302388f6605f616cf949dda92f0adc725954c17', '{"up": "True", "none": "None", "note": "é ☃", "tags": "[''a'', 2]", "flavor.name": "m1.tiny", "flavor.vcpus": "1", "instance_type": "m1.tiny"}', '{"up": true, "none": null, "tags": [], "tags[0]": "a", "tags[1]": 2, "flavor.vcpus": 1}');
INSERT INTO public.metadata VALUES (4, 1767312000000000, 1661211469, '\x1ccc0d4fad50778fabb16e3d76306508976563679daa84a460c051c5bbacbd1d', '{}', NULL);
INSERT INTO public.metadata VALUES (5, 1767312000000000, 1887753101, '\x01f435c08a6e1203c17b9a931bb9731a11e19edd8bd2da3c9a9cfbc58a5a2946', '{"host": "compute-1", "event_type": "compute.instance.pause", "request_id": "pause", "source_events": "[''pause-start'', ''pause-end'']"}', '{"source_events": [], "source_events[0]": "pause-start", "source_events[1]": "pause-end"}');
INSERT INTO public.metadata VALUES (6, 1767312000000000, -780355167, '\x2011f0e4f35d78737cd286ebe4c8470bdbd9ca73ca4daec5a805cdcacb5a0d8a', '{"host": "compute-1", "event_type": "compute.instance.resize.start", "request_id": "resize", "source_events": "[''resize-start'']"}', '{"source_events": [], "source_events[0]": "resize-start"}');
INSERT INTO public.metadata VALUES (7, 1767312000000000, 1887753101, '\x3d48d4f0316976d82d3286dc9175368a1c18a32c689a2498236cf573062f5725', '{"host": "compute-1", "event_type": "compute.instance.pause.end", "request_id": "pause", "source_events": "[''pause-end'']"}', '{"source_events": [], "source_events[0]": "pause-end"}');
INSERT INTO public.metadata VALUES (8, 1767312000000000, 1887753101, '\x72d820361bde6e4cfc4eb345d12d15240d384b30ec631f4778223827f8d73787', '{"host": "compute-1", "event_type": "compute.instance.pause.start", "request_id": "pause", "source_events": "[''pause-start'']"}', '{"source_events": [], "source_events[0]": "pause-start"}');
INSERT INTO public.metadata VALUES (9, 1767312000000000, 1001857248, '\xa5c8764da62453d670c207f1fe5444c6ff637d35a873a74bf4a5e73c09b7da06', '{"up": "True", "none": "None", "note": "é ☃", "tags": "[''a'', 2]", "flavor.name": "m1.tiny", "flavor.vcpus": "1", "instance_type": "m1.tiny"}', '{"up": true, "none": null, "tags": [], "tags[0]": "a", "tags[1]": 2, "flavor.vcpus": 1}');
INSERT INTO public.outbox VALUES (3, '5910dd26-7da1-4589-8a92-33891b3e5543', '2026-12-20 06:09:01.060206+00', '2026-12-20 06:09:01.060206+00', 0, 'pending', 'admin action', 'alarm 38dc1cf5-faff-445c-8635-4b9ce3d43d70 log:// #1', '{"action":"log://"}', '{"alarm_id":"38dc1cf5-faff-445c-8635-4b9ce3d43d70","alarm_name":"deleted","severity":"low","previous":"insufficient data","current":"alarm","reason":"The event delete-end of the type compute.instance.delete.end matches","reason_data":{"type":"event","event":{"message_id":"delete-end","event_type":"compute.instance.delete.end","generated":"2026-01-01T00:00:04.000001","traits":[["request_id",1,"delete"],["instance_id",1,"delete"],["resource_id",1,"delete"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}}}', NULL, 'log://', 'red');
INSERT INTO public.sample_expiry VALUES (true, 797746939801000);
INSERT INTO public.schema_migrations VALUES (1, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (2, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (3, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (4, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (5, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (6, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (7, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (8, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (9, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.schema_migrations VALUES (10, '2026-12-20 06:08:52.516615+00');
INSERT INTO public.series VALUES (7, 1887753101, false, '\xb2bc14690391200de62df414bc24a3af1e8abfb66ea708a277e4434ec17f0c96', 'pause', 'compute.instance.pause', 'gauge', 'ns', 'red', NULL, 'openstack', 1767225603000001, 1767225603000001);
INSERT INTO public.series VALUES (3, 1035412486, false, '\xf3a406da12f89c54e93294d36de29ef1de5e3bc29275dfddba4a080ec47e2a15', 'vm-1', 'instance', 'gauge', 'instance', 'red', 'ann', 'openstack', 1767304800000000, 1767322200000000);
INSERT INTO public.series VALUES (4, 1661211469, false, '\x7fa4730004d759a598f9a644f5fbbd7e4cd7952a259d8c5e4de5a7fd7c4022e1', 'vm/2 ü', 'load', 'gauge', '%', 'blue', 'root', 'blue:openstack', 1767268800000001, 1767268800000001);
INSERT INTO public.series VALUES (2, 1035412486, false, '\xb66fd775d67c5bf534e50ffb6536b6affbfdf0829c4665b63a057af405ad3216', 'vm-1', 'disk.read.bytes', 'cumulative', 'B', 'red', 'ann', 'openstack', 1767261600000000, 1767261660000000);
INSERT INTO public.series VALUES (1, 1035412486, false, '\x7560bcb46ba33a19a61720ef3ceb7775978dfe985397e2b971ce14647bfcfc46', 'vm-1', 'disk.read.bytes.rate', 'gauge', 'B/s', 'red', 'ann', 'openstack', 1767261660000000, 1767261660000000);
INSERT INTO public.series VALUES (5, -780355167, false, '\x2bdbeca897573243cbba02f29a804f5284e2cea05815ebe9ed5e8480fe79f7dc', 'resize', 'compute.instance.resize.start', 'delta', 'event', 'red', NULL, 'openstack', 1767225604000001, 1767225604000001);
INSERT INTO public.series VALUES (6, 1887753101, false, '\x400c63c4fe2944144bd93e2089784a0a8470262d540458ea281bda749187bac1', 'pause', 'compute.instance.pause.start', 'delta', 'event', 'red', NULL, 'openstack', 1767225601000001, 1767225601000001);
INSERT INTO public.series VALUES (8, 1887753101, false, '\xdbbfa46bc34b905f2547f1b399c90f170da55cb30ff9cfc6c3fa21df819efa26', 'pause', 'compute.instance.pause.end', 'delta', 'event', 'red', NULL, 'openstack', 1767225603000001, 1767225603000001);
INSERT INTO public.series VALUES (9, 1001857248, false, '\x3ad6a0e2643faa43435226c6524c87a2a82e94793d32af3faed6ca6c16f4e0cf', 'vm-3', 'instance', 'gauge', 'instance', 'red', 'ann', 'openstack', NULL, NULL);
INSERT INTO public.transformer_state VALUES (1797746932916000, NULL, '9221a570-b546-bfe6-1456-ec0a8f29a72b', 'rates 1 rate_of_change', '', '{"volume":600,"timestamp":"1767261660000000","ids":["00000000-0000-4000-8000-000000000001"]}');
INSERT INTO public.trigger_inbox VALUES (4, '[{"message_id":"delete-end","event_type":"compute.instance.delete.end","generated":"2026-01-01T00:00:04.000001","traits":[["request_id",1,"delete"],["instance_id",1,"delete"],["resource_id",1,"delete"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}]');
INSERT INTO public.trigger_inbox VALUES (5, '[{"message_id":"reboot-start","event_type":"compute.instance.reboot.start","generated":"2026-01-01T00:00:05.000001","traits":[["request_id",1,"reboot"],["instance_id",1,"reboot"],["resource_id",1,"reboot"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}]');
INSERT INTO public.trigger_inbox VALUES (6, '[{"message_id":"reboot-end","event_type":"compute.instance.reboot.end","generated":"2026-01-01T00:00:07.000001","traits":[["request_id",1,"reboot"],["instance_id",1,"reboot"],["resource_id",1,"reboot"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}]');
INSERT INTO public.trigger_streams VALUES ('4632602d-4d6f-1d3b-86ba-c2300a95613c', 1797750533116000, 'instance_timings', '{"request_id":"resize","instance_id":"resize","operation":"compute.instance.resize"}', '[{"message_id":"resize-start","event_type":"compute.instance.resize.start","generated":"2026-01-01T00:00:04.000001","traits":[["request_id",1,"resize"],["instance_id",1,"resize"],["resource_id",1,"resize"],["project_id",1,"red"],["host",1,"compute-1"],["vcpus",2,4],["share",3,0.25],["launched_at",4,"2026-01-01T00:00:00"]],"raw":{}}]');
SELECT pg_catalog.setval('public.alarm_news_position_seq', 13, true);
SELECT pg_catalog.setval('public.metadata_id_seq', 9, true);
SELECT pg_catalog.setval('public.outbox_position_seq', 3, true);
SELECT pg_catalog.setval('public.series_id_seq', 9, true);
SELECT pg_catalog.setval('public.trigger_inbox_position_seq', 6, true);
ALTER TABLE ONLY public.alarm_deliveries
    ADD CONSTRAINT alarm_deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.alarm_history
    ADD CONSTRAINT alarm_history_pkey PRIMARY KEY (event_id);
ALTER TABLE ONLY public.alarm_ledger
    ADD CONSTRAINT alarm_ledger_pkey PRIMARY KEY (is_the_row);
ALTER TABLE ONLY public.alarm_news
    ADD CONSTRAINT alarm_news_key PRIMARY KEY (kind, "position");
ALTER TABLE ONLY public.alarm_quotas
    ADD CONSTRAINT alarm_quotas_pkey PRIMARY KEY (project_id);
ALTER TABLE ONLY public.alarm_schedule
    ADD CONSTRAINT alarm_schedule_pkey PRIMARY KEY (alarm_id);
ALTER TABLE ONLY public.alarm_watches
    ADD CONSTRAINT alarm_watches_key PRIMARY KEY (kind, subject, alarm_id);
ALTER TABLE ONLY public.alarms
    ADD CONSTRAINT alarms_pkey PRIMARY KEY (alarm_id);
ALTER TABLE ONLY public.chunks
    ADD CONSTRAINT chunks_key PRIMARY KEY (shard, series_id, last_at, last_recorded_at, last_id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (message_id);
ALTER TABLE ONLY public.fresh_samples
    ADD CONSTRAINT fresh_samples_key PRIMARY KEY (series_id, shard, taken_at, id) INCLUDE (volume, metadata_id);
ALTER TABLE ONLY public.id_epoch
    ADD CONSTRAINT id_epoch_pkey PRIMARY KEY (epoch);
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_never_overlap EXCLUDE USING gist (project_id WITH =, int8range(starts_at, ends_at) WITH &&) WHERE ((voided_at IS NULL));
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.metadata
    ADD CONSTRAINT metadata_identity UNIQUE (digest, shard);
ALTER TABLE ONLY public.metadata
    ADD CONSTRAINT metadata_key PRIMARY KEY (shard, id);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.poll_turns
    ADD CONSTRAINT poll_turns_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.pollers
    ADD CONSTRAINT pollers_key PRIMARY KEY (seconds, id);
ALTER TABLE ONLY public.sample_expiry
    ADD CONSTRAINT sample_expiry_pkey PRIMARY KEY (is_the_row);
ALTER TABLE ONLY public.schema_migrations
    ADD CONSTRAINT schema_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.series
    ADD CONSTRAINT series_identity UNIQUE (digest, shard);
ALTER TABLE ONLY public.series
    ADD CONSTRAINT series_key PRIMARY KEY (shard, id);
ALTER TABLE ONLY public.transformer_inputs
    ADD CONSTRAINT transformer_inputs_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.transformer_state
    ADD CONSTRAINT transformer_state_key PRIMARY KEY (owner, lane, key);
ALTER TABLE ONLY public.trigger_inbox
    ADD CONSTRAINT trigger_inbox_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.trigger_streams
    ADD CONSTRAINT trigger_streams_pkey PRIMARY KEY (id);
CREATE INDEX alarm_deletions ON public.alarm_history USING btree (revision) WHERE (type = 'deletion'::text);
CREATE INDEX alarm_deliveries_by_age ON public.alarm_deliveries USING btree (written_at);
CREATE INDEX alarm_deliveries_by_alarm ON public.alarm_deliveries USING btree (alarm_id, written_at);
CREATE INDEX alarm_history_by_age ON public.alarm_history USING btree (written_at);
CREATE INDEX alarm_history_by_alarm ON public.alarm_history USING btree (alarm_id, written_at);
CREATE INDEX alarm_history_by_project ON public.alarm_history USING btree (on_behalf_of, written_at);
CREATE INDEX alarm_watches_by_alarm ON public.alarm_watches USING btree (alarm_id);
CREATE INDEX alarms_by_project ON public.alarms USING btree (project_id);
CREATE INDEX alarms_by_revision ON public.alarms USING btree (revision);
CREATE INDEX alarms_by_user ON public.alarms USING btree (user_id);
CREATE INDEX chunks_by_age ON public.chunks USING btree (((first_at + 0)));
CREATE INDEX events_by_project ON public.events USING btree (project_id, generated);
CREATE INDEX events_by_shape ON public.events USING btree (event_type, shape);
CREATE INDEX events_by_time ON public.events USING btree (generated);
CREATE INDEX events_by_trait ON public.events USING gin (trait_hashes);
CREATE INDEX events_by_type ON public.events USING btree (event_type, generated);
CREATE INDEX fresh_samples_by_time ON public.fresh_samples USING btree (((taken_at + 0)), meter_hash);
CREATE INDEX invoices_by_project ON public.invoices USING btree (project_id, starts_at);
CREATE INDEX metadata_by_last_use ON public.metadata USING btree (used_until);
CREATE INDEX outbox_by_id ON public.outbox USING btree (id);
CREATE INDEX outbox_by_queue ON public.outbox USING btree (state, queue, "position");
CREATE INDEX series_by_meter ON public.series USING btree (meter);
CREATE INDEX series_by_project ON public.series USING btree (project_id, resource_id);
CREATE INDEX series_by_resource ON public.series USING btree (resource_id, shard, meter);
CREATE INDEX transformer_inputs_by_age ON public.transformer_inputs USING btree (seen_at);
CREATE INDEX transformer_state_by_due_time ON public.transformer_state USING btree (due_at);
CREATE INDEX trigger_streams_by_expiry ON public.trigger_streams USING btree (expires_at);
ALTER TABLE ONLY public.alarm_schedule
    ADD CONSTRAINT alarm_schedule_alarm_id_alarms_alarm_id_fk FOREIGN KEY (alarm_id) REFERENCES public.alarms(alarm_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.alarm_watches
    ADD CONSTRAINT alarm_watches_alarm_id_alarms_alarm_id_fk FOREIGN KEY (alarm_id) REFERENCES public.alarms(alarm_id) ON DELETE CASCADE;
