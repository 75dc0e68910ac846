-- Privileges, row-level security and security barriers.
\i sql/common/setup.sql

CREATE ROLE regress_reader;
CREATE ROLE regress_other;

-- Tables and columns, wherever the query names them
GRANT SELECT ON a TO regress_reader;
GRANT SELECT (id, k) ON b TO regress_reader;
CREATE VIEW names AS SELECT id, name FROM c;
CREATE VIEW some_names AS SELECT name FROM c TABLESAMPLE join_rows(2);
CREATE VIEW invoked WITH (security_invoker) AS SELECT name FROM c TABLESAMPLE join_rows(2);
CREATE VIEW closed AS TABLE a;
GRANT SELECT ON names, some_names, invoked TO regress_reader;
SET ROLE regress_reader;
SELECT count(*) FROM a TABLESAMPLE join_rows(3) JOIN b USING (k);
SELECT count(*) FROM names, joinsample.result TABLESAMPLE join_rows(3);
SELECT count(*) FROM some_names;
SELECT left(error_of(statement), 5), count(*) FROM (VALUES
    ('SELECT FROM c TABLESAMPLE join_rows(0)'),
    ('EXPLAIN SELECT FROM c TABLESAMPLE join_rows(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) LEFT JOIN c USING (id)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE id IN (SELECT id FROM c)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1), (TABLE c OFFSET 0) s'),
    ('SELECT FROM a TABLESAMPLE join_rows(1), (TABLE a UNION ALL SELECT id, id, name FROM c) s'),
    ('SELECT FROM a TABLESAMPLE join_rows((SELECT count(*) FROM c))'),
    ('SELECT w FROM b TABLESAMPLE join_rows(1)'),
    ('SELECT b FROM b TABLESAMPLE join_rows(1)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE weighted_by(w)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE stratified_by(w)'),
    ('SELECT FROM closed, joinsample.result TABLESAMPLE join_rows(1)'),
    ('TABLE invoked')) v(statement) GROUP BY 1;

-- A cached plan checks them again.
PREPARE from_a AS SELECT count(*) FROM a TABLESAMPLE join_rows(3);
EXECUTE from_a;
SET ROLE regress_other;
SELECT left(error_of('EXECUTE from_a'), 5);
RESET ROLE;

-- Of 100 rows the reader may see the 50 even ones. The function fails if it meets another.
CREATE TABLE secret WITH (fillfactor = 10) AS SELECT id, id % 4 AS k FROM generate_series(1, 100) id;
CREATE UNIQUE INDEX ON secret (id);
CREATE INDEX ON secret (k);
ANALYZE secret;
ALTER TABLE secret ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON secret TO regress_reader USING (id % 2 = 0);
CREATE POLICY few ON secret TO regress_other USING (id IN (SELECT generate_series(2, 6, 2)));
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM secret WHERE id % 2 = 0;
GRANT SELECT ON secret, barrier TO regress_reader, regress_other;
CREATE FUNCTION spy(value int) RETURNS int IMMUTABLE STRICT COST 0.0001 LANGUAGE plpgsql AS $$
BEGIN
    IF value % 2 = 1 THEN
        RAISE 'saw the hidden value %', value;
    END IF;
    RETURN value;
END $$;

PREPARE visible AS SELECT count(*) FROM secret TABLESAMPLE join_rows(1000);
EXECUTE visible;
SET ROLE regress_other;
EXECUTE visible;
SET ROLE regress_reader;
EXECUTE visible;

SELECT source, rest, property('Join Size', format(
    'SELECT spy(s.id) FROM %s s, a TABLESAMPLE join_percent(100) WHERE %s', source, rest))
FROM unnest('{secret, barrier}'::text[]) source, unnest(ARRAY[
    'a.id = 1 AND spy(s.id) > 0',
    'a.id = spy(s.id)',
    'a.id > spy(s.id)',
    'a.id + spy(s.id) = 10',
    'a.id = s.id AND weighted_by(spy(s.id))',
    'a.id = s.id AND stratified_by(spy(s.k))']) rest;

SELECT set_config('joinsample.strategy', strategy, true), property('Join Size', query),
       cardinality(rows_of(query))
FROM unnest('{naive, olken, stream, group_sample, frequency_partition, index, count,
              hybrid_count}'::text[]) strategy,
     format('SELECT FROM a TABLESAMPLE join_percent(100) JOIN secret s USING (k)
             WHERE spy(s.id) > 0') query;

-- Rows that are found by line pointer or through a unique index
SET joinsample.strategy = olken;
SELECT count(DISTINCT id) FROM secret TABLESAMPLE join_draws(2000) WHERE spy(id) > 0;
SELECT count(*), count(s.id)
FROM a TABLESAMPLE join_rows(99) LEFT JOIN secret s ON s.id = a.id AND spy(s.k) >= 0;
RESET joinsample.strategy;

SELECT (estimate_count(*)).value FROM secret TABLESAMPLE join_rows(5);
SET row_security = off;
SELECT left(error_of('SELECT FROM secret TABLESAMPLE join_rows(5)'), 5);
RESET row_security;
RESET ROLE;

-- An operator that is not leakproof meets neither hidden rows nor their most-common values.
CREATE FUNCTION spy_equal(int, int) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql
AS 'BEGIN RETURN spy($1) = spy($2); END';
CREATE OPERATOR === (FUNCTION = spy_equal, LEFTARG = int, RIGHTARG = int, COMMUTATOR = ===, HASHES);
CREATE FUNCTION collide(int) RETURNS int IMMUTABLE STRICT RETURN 0;
CREATE OPERATOR CLASS spy_ops FOR TYPE int USING hash AS OPERATOR 1 ===, FUNCTION 1 collide(int);
CREATE TABLE evens AS SELECT generate_series(0, 2, 2) AS k;
CREATE VIEW through AS SELECT * FROM secret WHERE id % 2 = 0;
GRANT SELECT ON evens, through TO regress_reader;
SET joinsample.strategy = hybrid_count;
\set spied '''SELECT FROM %s s JOIN evens e TABLESAMPLE join_rows(99) ON e.k === s.k'''
-- The owner may read the statistics, so here the operator does meet them.
SELECT left(error_of(format(:spied, 'through')), 26);
SET ROLE regress_reader;
SELECT cardinality(rows_of(format(:spied, 'secret'))), cardinality(rows_of(format(:spied, 'through')));
RESET ROLE;
RESET joinsample.strategy;

-- Nothing depends on search_path, or on how things are named.
CREATE TABLE "a ""b""; --" AS SELECT id AS "sample", k AS "%s'" FROM a;
SET search_path = '';
SELECT count(*) FROM regress."a ""b""; --" TABLESAMPLE public.join_rows(1)
WHERE public.weighted_by("sample") AND public.stratified_by("%s'");
SET search_path = regress, public;

-- A function of the user's is no marker, whatever its name.
CREATE FUNCTION regress.weighted_by(float8) RETURNS boolean LANGUAGE plpgsql
AS 'BEGIN RETURN $1 = 3; END';
SELECT count(*) FROM b TABLESAMPLE join_rows(99) WHERE weighted_by(w);

DROP OWNED BY regress_reader, regress_other;
DROP ROLE regress_reader, regress_other;

\i sql/common/teardown.sql
