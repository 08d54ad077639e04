-- The SQL functions of the event store.
-- To change one, edit it here and copy it into a new migration. A test checks that the two agree.

-- Lists the distinct event types with one index lookup for each, instead of a scan of all events.
CREATE OR REPLACE FUNCTION event_types() RETURNS SETOF text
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

-- Returns the traits of one event for each shape (set of trait names and types) of an event type.
CREATE OR REPLACE FUNCTION event_examples(of_type text) RETURNS SETOF jsonb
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
