-- The sample is not lost, moved or redrawn.
\i sql/common/setup.sql

-- No cheaper path wins: an index for min(), for ORDER BY or for a count.
SELECT count(DISTINCT (SELECT min(id) FROM b TABLESAMPLE join_rows(1) REPEATABLE (seed))) > 10,
       count(DISTINCT (SELECT id FROM b TABLESAMPLE join_rows(1) REPEATABLE (seed)
                       ORDER BY id LIMIT 1)) > 10
FROM generate_series(1, 100) seed;

-- Nor a parallel or partitionwise one.
CREATE TABLE p (id int, k int) PARTITION BY HASH (k);
CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE p1 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO p SELECT id, id % 10 FROM generate_series(1, 100) id;
ANALYZE p;
BEGIN;
SET LOCAL enable_partitionwise_join = on;
SET LOCAL enable_partitionwise_aggregate = on;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SELECT count(*) FROM p x TABLESAMPLE join_rows(7) JOIN p y USING (k);
SELECT sum(count) FROM (SELECT count(*) FROM p x TABLESAMPLE join_rows(7) JOIN p y USING (k)
                        GROUP BY k) s;
SELECT count(*) FROM (SELECT id FROM p TABLESAMPLE join_rows(7)) s JOIN p USING (id);
SELECT count(*) FROM (SELECT id FROM p TABLESAMPLE join_rows(7) UNION ALL SELECT id FROM p) s;
SET LOCAL joinsample.strategy = naive;
SELECT count(*) FROM p x TABLESAMPLE join_rows(7) JOIN p y USING (k);
ROLLBACK;

-- Pseudoconstant conditions
SELECT count(*) FROM a TABLESAMPLE join_rows(7) JOIN b ON a.k = b.k AND now() IS NOT NULL;
SELECT count(*) FROM a TABLESAMPLE join_rows(7) JOIN b USING (k) WHERE (SELECT true);
SELECT count(*) FROM a TABLESAMPLE join_rows(7) JOIN b USING (k) WHERE (SELECT false);
SELECT count(*) FROM a TABLESAMPLE join_draws(7) JOIN b USING (k) WHERE false;
SELECT compare('SELECT a.id, b.id FROM a TABLESAMPLE join_percent(100)
                LEFT JOIN b ON a.k = b.k AND now() IS NULL');

-- GEQO and the collapse limits
\set chain 'rows_of(''SELECT a.id, b.id FROM a TABLESAMPLE join_rows(7) REPEATABLE (1) JOIN b USING (k) JOIN c ON c.id = k'')'
SELECT :chain AS usual \gset
BEGIN;
SET LOCAL geqo_threshold = 2;
SELECT cardinality(:chain), :chain = :'usual';
SET LOCAL join_collapse_limit = 1;
SET LOCAL from_collapse_limit = 1;
SELECT cardinality(:chain), :chain = :'usual';
ROLLBACK;

-- Join removal cannot drop the table with the clause.
SELECT count(*) FROM a LEFT JOIN c TABLESAMPLE join_rows(7) ON c.id = a.k;
SELECT count(*) FROM c LEFT JOIN (SELECT id FROM a TABLESAMPLE join_draws(7) WHERE id = 1) s USING (id);

-- Nothing moves below the sample. If it did, these would find all the rows that they look for.
CREATE VIEW five AS SELECT id, k FROM b TABLESAMPLE join_rows(5) REPEATABLE (1);
CREATE TABLE fixed AS TABLE five;
SELECT count(*) FROM b WHERE EXISTS (SELECT FROM five WHERE five.id = b.id);
SELECT sum((SELECT count(*) FROM five WHERE five.id = b.id)) FROM b;
SELECT count(*) FROM b WHERE id IN (SELECT id FROM five);
SELECT count(*) FROM b WHERE id NOT IN (SELECT id FROM five);
SELECT ARRAY(SELECT id FROM five WHERE id > 13) = ARRAY(SELECT id FROM fixed WHERE id > 13);
WITH s AS NOT MATERIALIZED (SELECT id FROM b TABLESAMPLE join_rows(5) REPEATABLE (1))
SELECT ARRAY(SELECT id FROM s WHERE id > 13) = ARRAY(SELECT id FROM fixed WHERE id > 13);
SELECT ARRAY(SELECT id FROM b TABLESAMPLE join_rows(5) REPEATABLE (1)
             GROUP BY id HAVING id > 13 ORDER BY id)
     = ARRAY(SELECT id FROM fixed WHERE id > 13 ORDER BY id);
SELECT ARRAY(SELECT id FROM (SELECT id FROM b TABLESAMPLE join_rows(5) REPEATABLE (1) GROUP BY id) s
             WHERE id > 13 ORDER BY id)
     = ARRAY(SELECT id FROM fixed WHERE id > 13 ORDER BY id);
BEGIN;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_material = off;
SELECT count(*) FROM b JOIN five USING (id);
SELECT count(s.id) FROM b LEFT JOIN (SELECT id FROM b TABLESAMPLE join_rows(5)) s USING (id);
ROLLBACK;

-- EXISTS keeps the clause.
SELECT count(*) FROM a WHERE EXISTS (SELECT FROM b TABLESAMPLE join_rows(0) WHERE b.k = a.k);

-- An inlined SQL function keeps it too.
CREATE FUNCTION some_of_b(n int) RETURNS SETOF b STABLE LANGUAGE sql
AS 'SELECT * FROM b TABLESAMPLE join_rows(n) REPEATABLE (1)';
SELECT ARRAY(SELECT id FROM some_of_b(5) WHERE id > 13) = ARRAY(SELECT id FROM fixed WHERE id > 13);

-- Two unseeded samples are two samples. One WITH query is one.
CREATE VIEW shuffled AS SELECT id FROM b TABLESAMPLE join_rows(26);
SELECT ARRAY(TABLE shuffled) = ARRAY(TABLE shuffled);
SELECT x = y FROM (SELECT ARRAY(TABLE shuffled) x, ARRAY(TABLE shuffled) y) s GROUP BY x, y;
SELECT x = x FROM (SELECT ARRAY(TABLE shuffled) x) s;
WITH s AS (TABLE shuffled) SELECT ARRAY(TABLE s) = ARRAY(TABLE s);

-- A sample of a sample, and samples in each place that takes a query
SELECT count(*), bool_and(id IN (SELECT id FROM fixed))
FROM five, joinsample.result TABLESAMPLE join_rows(3);
SELECT count(*) FROM b TABLESAMPLE join_rows(100) WHERE id IN (SELECT id FROM five);
CREATE TABLE copied AS SELECT id FROM a TABLESAMPLE join_rows(4);
INSERT INTO copied SELECT id FROM a TABLESAMPLE join_rows(3);
SELECT count(*) FROM copied;
CREATE MATERIALIZED VIEW kept AS SELECT id FROM a TABLESAMPLE join_rows(4);
REFRESH MATERIALIZED VIEW kept;
SELECT count(*) FROM kept;
COPY (SELECT 'row' FROM a TABLESAMPLE join_rows(2)) TO STDOUT;

-- No condition is dropped.
SELECT compare('SELECT a.id, b.id FROM a TABLESAMPLE join_percent(100) JOIN b ON ' || condition)
FROM unnest(ARRAY[
    'a.k = b.k AND a.k = 2',
    'a.k = b.k AND a.k = 2 AND b.k = 3',
    'a.k = b.k AND a.id + b.id = 20',
    'a.k = b.k AND a.id = b.k',
    'a.k = b.k OR a.id = b.id',
    'a.k = b.k AND b.id > (SELECT max(id) FROM c)',
    'a.k = b.k AND b.id > (SELECT max(id) + 10 FROM c WHERE c.id <= a.k)',
    'a.k = b.k AND a.id + b.id NOT IN (SELECT id FROM c)',
    'a.k = (SELECT min(id) FROM c WHERE c.id > b.k)']) condition;

\i sql/common/teardown.sql
