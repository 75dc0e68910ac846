\set ECHO none
-- Tables and checks that the tests share. They live in a schema that teardown.sql drops.
\pset format unaligned
\pset tuples_only on
\pset null NULL
\set SHOW_CONTEXT never

CREATE SCHEMA regress;
GRANT USAGE ON SCHEMA regress TO PUBLIC;
SET search_path = regress, public;

-- a JOIN b USING (k) has 70 rows. Each side has skewed, unmatched and NULL keys.
CREATE TABLE a (id int PRIMARY KEY, k int, g text) WITH (autovacuum_enabled = off);
INSERT INTO a SELECT id, nullif(id % 6, 5), chr(120 + id % 3) FROM generate_series(1, 20) id;
CREATE TABLE b (id int PRIMARY KEY, k int, w float8) WITH (autovacuum_enabled = off);
INSERT INTO b SELECT id, CASE WHEN id <= 12 THEN 1 ELSE nullif(id % 8, 0) END, id % 4
FROM generate_series(1, 26) id;
CREATE TABLE c (id int PRIMARY KEY, name text) WITH (autovacuum_enabled = off);
INSERT INTO c VALUES (1, 'one'), (2, 'two'), (3, 'three'), (9, 'nine');
ANALYZE a, b, c;

CREATE FUNCTION rows_of(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    result text[] := '{}';
    r record;
BEGIN
    FOR r IN EXECUTE query LOOP
        result := result || r::text;
    END LOOP;
    RETURN result;
END $$;

CREATE FUNCTION sorted(text[]) RETURNS text[]
RETURN ARRAY(SELECT r FROM unnest($1) r ORDER BY r COLLATE "C");

-- A property of the outermost sampling node, after running the query.
CREATE FUNCTION property(name text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Sampling Method"))') ->> name;
END $$;

-- Compares a query that says join_percent(100) with the plain one, under the current strategy and
-- under naive. Returns the number of rows and the strategy that ran, or the differences.
CREATE FUNCTION compare(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plain text[] := sorted(rows_of(replace(query, 'TABLESAMPLE join_percent(100)', '')));
    ran text := property('Sampling Strategy', query);
    current text := current_setting('joinsample.strategy');
    strategy text;
    sample text[];
BEGIN
    FOREACH strategy IN ARRAY ARRAY['naive', current] LOOP
        PERFORM set_config('joinsample.strategy', strategy, true);
        sample := sorted(rows_of(query));
        IF sample <> plain THEN
            RETURN format('WRONG under %s: %s instead of %s', strategy, sample, plain);
        END IF;
        PERFORM property('Sampling Strategy', query);
    END LOOP;
    RETURN format('same %s rows, by %s', cardinality(plain), ran);
END $$;

-- The SQLSTATE, message and hint of the error that a statement raises.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'NO ERROR';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n', SQLSTATE || ' ' || SQLERRM, 'HINT: ' || nullif(hint, ''));
END $$;
\set ECHO all
