\set ECHO none
-- Joins two lists of values by each kind of comparison, and counts the strata of the first.
CREATE FUNCTION join_values(left_type text, lefts text, right_type text, rights text)
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    op text;
BEGIN
    EXECUTE format('CREATE TABLE l (k %s); CREATE TABLE r (k %s)', left_type, right_type);
    EXECUTE format('INSERT INTO l VALUES %s; INSERT INTO r VALUES %s', lefts, rights);
    FOREACH op IN ARRAY '{=, <>, <}'::text[] LOOP
        RETURN NEXT op || ' ' || compare(format(
            'SELECT l.ctid, r.ctid FROM l TABLESAMPLE join_percent(100) JOIN r ON l.k %s r.k', op));
    END LOOP;
    RETURN QUERY SELECT count(*) || ' strata' FROM l TABLESAMPLE join_rows(1) WHERE stratified_by(k);
    DROP TABLE l, r;
END $$;

-- How many rows of a table match the key 'a', and whether the sampler took that key to be unique.
CREATE TABLE fact AS SELECT 'a'::text AS k;
CREATE FUNCTION partners(dimension text, how text DEFAULT '') RETURNS text LANGUAGE plpgsql
SET joinsample.strategy = olken AS $$
BEGIN
    RETURN cardinality(rows_of(format(
        'SELECT d.ctid FROM fact TABLESAMPLE join_rows(9) LEFT JOIN %I d ON d.k = fact.k %s',
        dimension, how))) || ' by unique index';
EXCEPTION WHEN feature_not_supported THEN
    SET LOCAL joinsample.strategy = auto;
    RETURN cardinality(rows_of(format(
        'SELECT d.ctid FROM fact TABLESAMPLE join_rows(9) LEFT JOIN %I d ON d.k = fact.k %s',
        dimension, how))) || ' without it';
END $$;
\set ECHO all
