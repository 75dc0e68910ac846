-- The server's side of scripts/oracle.py. It must work under any role, setting and search_path.
CREATE SCHEMA joinsample;
CREATE EXTENSION joinsample SCHEMA joinsample;
CREATE SCHEMA oracle;
GRANT USAGE ON SCHEMA oracle TO PUBLIC;

-- A digest of a query's rows in any order, or its error. Sums of floats depend on the order in
-- their last digits.
CREATE FUNCTION oracle.outcome(query text) RETURNS text LANGUAGE plpgsql
SET extra_float_digits = -3 SET client_min_messages = error AS $$
DECLARE
    r record;
    count bigint := 0;
    digest numeric := 0;
BEGIN
    FOR r IN EXECUTE query LOOP
        count := count + 1;
        digest := digest + hashtextextended(r::text COLLATE "C", 0);
    END LOOP;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION
    WHEN SQLSTATE 'UNDO0' THEN RETURN format('%s rows, digest %s', count, digest);
    WHEN OTHERS OR query_canceled THEN RETURN format('ERROR %s %s', SQLSTATE, SQLERRM);
END $$;

-- A few queries answer differently, or fail, when PostgreSQL itself reads their tables in full.
CREATE FUNCTION oracle.outcome_without_indexes(query text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = off SET enable_indexonlyscan = off
SET enable_bitmapscan = off SET enable_nestloop = off AS 'BEGIN RETURN oracle.outcome(query); END';

-- A volatile function may answer differently, and a user's aggregate may depend on the order.
CREATE FUNCTION oracle.is_unpredictable(functions name[]) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN EXISTS (SELECT FROM pg_catalog.pg_proc WHERE proname = ANY (functions) AND
                   (provolatile = 'v' OR prokind = 'a' AND pronamespace <> 'pg_catalog'::regnamespace));
END $$;

-- Reports to the log, which outlasts the suite's rollbacks.
CREATE PROCEDURE oracle.compare(number int, functions name[], plain text, sampled text)
LANGUAGE plpgsql AS $$
DECLARE
    expected text;
    actual text;
BEGIN
    IF oracle.is_unpredictable(functions) THEN
        RETURN;
    END IF;
    expected := oracle.outcome(plain);
    IF expected LIKE 'ERROR%' THEN
        RETURN;
    END IF;
    actual := oracle.outcome(sampled);
    IF actual = expected THEN
        RAISE LOG 'oracle % equal', number;
    ELSIF oracle.outcome(plain) <> expected OR oracle.outcome_without_indexes(plain) = actual THEN
        RAISE LOG 'oracle % unstable', number;
    ELSE
        RAISE LOG 'oracle % % instead of %', number, actual, expected;
    END IF;
END $$;
