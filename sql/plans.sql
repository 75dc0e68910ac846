-- Cached plans, cursors, and the columns that a sample can return.
\i sql/common/setup.sql

-- A generic plan is run many times, with the size and the seed as parameters.
SET plan_cache_mode = force_generic_plan;
PREPARE pick(bigint, float8, int) AS
SELECT count(*), array_agg(b.id) = ARRAY(
    SELECT b.id FROM a TABLESAMPLE join_rows(4) REPEATABLE (1) JOIN b USING (k) WHERE a.id > 3)
FROM a TABLESAMPLE join_rows($1) REPEATABLE ($2) JOIN b USING (k) WHERE a.id > $3;
EXECUTE pick(4, 1, 3);
EXECUTE pick(4, 2, 3);
EXECUTE pick(9, 1, 3);
EXECUTE pick(99, 1, 19);
EXECUTE pick(4, 1, 3);

-- Without a seed, it draws afresh each time.
PREPARE shuffle AS SELECT ARRAY(SELECT id FROM b TABLESAMPLE join_rows(26)) AS ids;
EXECUTE shuffle \gset first_
EXECUTE shuffle \gset second_
SELECT :'first_ids' = :'second_ids';

-- It follows DDL: on the table, on its indexes, and on partitions that it never names.
CREATE TABLE p (id int, k int) PARTITION BY RANGE (id);
PREPARE everything AS SELECT count(*), sum(p.k) FROM p TABLESAMPLE join_rows(99) JOIN c ON c.id = p.k;
EXECUTE everything;
CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (1) TO (10);
INSERT INTO p VALUES (1, 1), (2, 2);
EXECUTE everything;
CREATE TABLE p2 (gone int, k int, id int);
ALTER TABLE p2 DROP gone;
INSERT INTO p2 VALUES (3, 10), (9, 11);
ALTER TABLE p ATTACH PARTITION p2 FOR VALUES FROM (10) TO (20);
EXECUTE everything;
SELECT compare('SELECT p, tableoid::regclass, ctid FROM p TABLESAMPLE join_percent(100)');
ALTER TABLE p DETACH PARTITION p1;
EXECUTE everything;
ALTER TABLE c DROP CONSTRAINT c_pkey;
INSERT INTO c VALUES (9, 'again');
EXECUTE everything;
DELETE FROM c WHERE name = 'again';
TRUNCATE p2;
EXECUTE everything;

-- Partitions are pruned by the parameter's present value.
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES FROM (1) TO (10);
INSERT INTO p VALUES (10, 3), (11, 9);
PREPARE pruned(int) AS SELECT sum(k) FROM p TABLESAMPLE join_rows(99) WHERE id >= $1;
EXECUTE pruned(11);
EXECUTE pruned(2);
EXECUTE pruned(NULL);

-- It follows the settings.
PREPARE two_tables AS SELECT count(*) FROM a TABLESAMPLE join_rows(3) JOIN b USING (k);
PREPARE computed AS SELECT count(*) FROM a TABLESAMPLE join_rows(3), generate_series(1, a.id);
SELECT set_config('joinsample.strategy', strategy, true),
       property('Sampling Strategy', 'EXECUTE two_tables')
FROM unnest('{auto, naive, count, naive, group_sample}'::text[]) strategy;
EXECUTE computed;
SET joinsample.allow_full_join = off;
SELECT left(error_of('EXECUTE computed'), 5);
RESET joinsample.allow_full_join;
EXECUTE computed;
RESET plan_cache_mode;
DEALLOCATE ALL;

-- A scrollable cursor, and a second one beside it, each keep their unseeded sample.
CREATE FUNCTION fetched(how text) RETURNS text[] RETURN rows_of('FETCH ' || how);
BEGIN;
DECLARE one SCROLL CURSOR FOR SELECT id FROM b TABLESAMPLE join_rows(20);
DECLARE other CURSOR FOR SELECT id FROM b TABLESAMPLE join_rows(20);
SELECT fetched('5 FROM one') AS head, fetched('5 FROM other') AS other_head \gset
SELECT :'head' || fetched('ALL FROM one') AS ids,
       :'other_head' || fetched('ALL FROM other') AS other_ids \gset
SELECT count(DISTINCT x), count(DISTINCT y), :'ids' = :'other_ids'
FROM unnest(:'ids'::text[], :'other_ids'::text[]) AS u(x, y);
SELECT fetched('BACKWARD ALL FROM one')
     = ARRAY(SELECT x FROM unnest(:'ids'::text[]) WITH ORDINALITY u(x, n) ORDER BY n DESC);
SELECT fetched('ALL FROM one') = :'ids';
COMMIT;

-- So does one that is held over a commit.
BEGIN;
DECLARE held SCROLL CURSOR WITH HOLD FOR SELECT id FROM b TABLESAMPLE join_rows(20);
SELECT fetched('15 FROM held') AS head \gset
COMMIT;
SELECT cardinality(fetched('ALL FROM held'));
MOVE ABSOLUTE 0 IN held;
SELECT fetched('15 FROM held') = :'head';
CLOSE held;

-- A cursor does not see its transaction's later writes, whether it has drawn yet or not.
BEGIN;
DECLARE begun CURSOR FOR SELECT g FROM a TABLESAMPLE join_rows(99);
DECLARE waiting CURSOR FOR SELECT g FROM a TABLESAMPLE join_rows(99);
SAVEPOINT s;
MOVE 2 IN begun;
ROLLBACK TO s;
UPDATE a SET g = 'new';
DELETE FROM a WHERE id > 5;
SELECT cardinality(rest), '(new)' = ANY (rest) FROM fetched('ALL FROM begun') rest;
SELECT cardinality(rest), '(new)' = ANY (rest) FROM fetched('ALL FROM waiting') rest;
SELECT count(*), min(g) FROM a TABLESAMPLE join_rows(99);
SELECT left(error_of('TRUNCATE a'), 5);
ROLLBACK;

-- No columns, whole rows and system columns
SELECT compare('SELECT ' || columns || ' FROM a TABLESAMPLE join_percent(100) LEFT JOIN b USING (k)')
FROM unnest(ARRAY['1', 'a, b', 'b IS NULL', 'a.ctid, b.ctid, b.tableoid', 'b.xmin, b.cmin',
                  'to_jsonb(b)']) columns;
SELECT compare('SELECT j FROM (a TABLESAMPLE join_percent(100) FULL JOIN b USING (k)) j');
SELECT compare('SELECT x.id FROM a x TABLESAMPLE join_percent(100) JOIN a y ON x = y');
SELECT compare('SELECT x.id FROM a x TABLESAMPLE join_percent(100) JOIN a y ON x.ctid = y.ctid');
CREATE TABLE no_columns AS SELECT FROM generate_series(1, 3);
SELECT compare('SELECT n FROM no_columns n TABLESAMPLE join_percent(100)');

-- Placeholders under outer joins
SELECT compare('SELECT a.id, s.* FROM a TABLESAMPLE join_percent(100) ' || rest)
FROM unnest(ARRAY[
    'LEFT JOIN (SELECT id, 1 AS one, coalesce(name, ''?'') FROM c) s ON s.id = a.k',
    'FULL JOIN (SELECT id, 1 AS one FROM c) s ON s.id = a.k WHERE s.one IS NULL',
    'LEFT JOIN (SELECT 1 AS one) s ON a.k = 1',
    'LEFT JOIN LATERAL (SELECT id, a.g FROM c) s ON s.id = a.k',
    'LEFT JOIN (SELECT id, 2 AS two FROM c) x ON x.id = a.k, generate_series(1, x.two) s']) rest;
SELECT compare('SELECT (s.r).f1 FROM a TABLESAMPLE join_percent(100)
                LEFT JOIN (SELECT id, ROW(id, name) AS r FROM c) s USING (id)');
SELECT compare('SELECT g, one, count(*) FROM (SELECT g, 1 AS one FROM a) s,
                joinsample.result TABLESAMPLE join_percent(100) GROUP BY CUBE (g, one)');

-- Inside WITH queries and the arms of a UNION
SELECT compare('WITH x AS (TABLE c), y AS (SELECT a.id, x.name FROM a TABLESAMPLE join_percent(100)
                                          JOIN x ON x.id = a.k WHERE a.id > (SELECT min(id) FROM x))
                SELECT * FROM x, y');
SELECT compare('WITH x AS MATERIALIZED (TABLE c)
                SELECT a.id, x.name, s.id FROM a TABLESAMPLE join_percent(100) JOIN x ON x.id = a.k
                JOIN (SELECT id FROM x WHERE id IN (SELECT id + 1 FROM x) OFFSET 0) s ON s.id >= x.id
                JOIN (SELECT id FROM x UNION ALL SELECT id + 1 FROM x) u ON u.id = s.id');
SELECT compare('WITH RECURSIVE x(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM x WHERE id < 3)
                SELECT a.id FROM a TABLESAMPLE join_percent(100) JOIN x ON x.id = a.k');
BEGIN;
WITH gone AS (DELETE FROM b RETURNING id) SELECT count(*) FROM gone, b TABLESAMPLE join_percent(100);
ROLLBACK;
SELECT compare('SELECT id FROM c
                UNION ALL SELECT b.id FROM a TABLESAMPLE join_percent(100) JOIN b USING (k)
                UNION ALL (SELECT k FROM b TABLESAMPLE join_percent(100) EXCEPT SELECT id FROM c)');
SELECT compare('SELECT a.id, u.id FROM a TABLESAMPLE join_percent(100) JOIN (
                    SELECT id FROM c UNION ALL
                    SELECT id + 1 FROM (SELECT id FROM c UNION ALL SELECT id FROM b) v) u USING (id)');

-- Dropped columns, and columns added with a default
CREATE TABLE altered AS SELECT 'gone'::text AS gone, id FROM a;
ALTER TABLE altered DROP gone, ADD k int DEFAULT 2, ADD note text DEFAULT 'old', ADD absent int;
INSERT INTO altered VALUES (21, 3, 'new', 0);
SELECT compare($$SELECT x, c.name FROM altered x TABLESAMPLE join_percent(100) JOIN c ON c.id = x.k$$);
SELECT compare($$SELECT id FROM altered TABLESAMPLE join_percent(100) WHERE note = 'old' AND k = 2$$);

-- Inheritance, ONLY, and a temporary table
CREATE TEMP TABLE heir (extra int) INHERITS (c);
INSERT INTO heir VALUES (4, 'four', 0);
SELECT compare('SELECT c, c.tableoid FROM c TABLESAMPLE join_percent(100) JOIN a ON a.k = c.id');
SELECT compare('SELECT c FROM ONLY c TABLESAMPLE join_percent(100) JOIN a ON a.k = c.id');

\i sql/common/teardown.sql
