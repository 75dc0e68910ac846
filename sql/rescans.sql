-- A rescan repeats the sample for equal outer values, and draws afresh for others.
\i sql/common/setup.sql

-- Memoize would hide the rescans.
SET enable_memoize = off;

-- Six samples for three outer values, however those reach the sampled SELECT
CREATE FUNCTION distinct_samples(sample text, type text DEFAULT 'int', outer_values text
                                 DEFAULT '{101, 102, 101, 101, 103, 102}') RETURNS text[]
RETURN rows_of(format('SELECT count(DISTINCT s), count(DISTINCT (o, s))
                       FROM (SELECT o, ARRAY(%s) AS s FROM unnest(%L::%s[]) o) x',
                      sample, outer_values, type));
SELECT distinct_samples(format(sample, 'TABLESAMPLE join_rows(20)')),
       distinct_samples(format(sample, 'TABLESAMPLE join_rows(20) REPEATABLE (1)'))
FROM unnest(ARRAY[
    'SELECT id FROM b %s WHERE id < o',
    'SELECT id FROM b %s WHERE id < (SELECT o)',
    'SELECT id FROM b %s WHERE id NOT IN (SELECT id FROM c WHERE id > o)',
    'SELECT id FROM b %s WHERE weighted_by(o)',
    'SELECT b.id FROM b %s JOIN a ON a.id + b.id < o',
    'SELECT id FROM (SELECT id FROM b WHERE id < o OFFSET 0) s, joinsample.result %s',
    'SELECT id FROM generate_series(1, least(o, 26)) id, joinsample.result %s',
    'WITH w AS MATERIALIZED (SELECT id FROM b WHERE id < o) SELECT id FROM w, joinsample.result %s',
    'WITH v AS MATERIALIZED (SELECT id FROM b WHERE id < o), w AS MATERIALIZED (TABLE v)
     SELECT * FROM (SELECT id FROM w, joinsample.result %s) s']) sample;

-- A value in the select list counts only without a seed.
SELECT distinct_samples('SELECT id + 0 * o FROM b TABLESAMPLE join_rows(20)'),
       distinct_samples('SELECT id + 0 * o FROM b TABLESAMPLE join_rows(20) REPEATABLE (1)');

-- Values that their type's hash function would confuse, and equal ones that look different
\set by_o '''SELECT id FROM b TABLESAMPLE join_rows(20) WHERE o IS NULL OR o = o'''
SELECT distinct_samples(:by_o, 'bigint', '{0, NULL, 1, 4294967296, 4294967297}');
SELECT distinct_samples(:by_o, 'numeric', '{1, 1.0, -1}');
SELECT distinct_samples(:by_o, 'float8', '{0, -0, 1}');

-- Outer values that are not plain columns
SELECT compare('SELECT (SELECT count(*) FROM (SELECT FROM b WHERE k = max(a.k) + grouping(g) OFFSET 0) s,
                        joinsample.result TABLESAMPLE join_percent(100)) FROM a GROUP BY ROLLUP (g)');
SELECT compare('SELECT a.id, s.id
                FROM a LEFT JOIN (SELECT id, coalesce(id, 1) AS n FROM c) x ON x.id = a.k,
                LATERAL (SELECT id FROM (SELECT id FROM b WHERE k = x.n OFFSET 0) y,
                         joinsample.result TABLESAMPLE join_percent(100)) s');

-- Each round of a recursion draws afresh, or a random walk would go in circles.
WITH RECURSIVE walk(step, id) AS (
    SELECT 0, 0
    UNION ALL
    SELECT step + 1, b.id FROM walk, b TABLESAMPLE join_rows(1) REPEATABLE (1) WHERE step < 100)
SELECT count(*), count(DISTINCT id) > 20 FROM walk;

-- Changing parameters reach every part of the plan.
CREATE TABLE big AS SELECT id FROM generate_series(1, 20000) id;
CREATE INDEX ON big (id);
ANALYZE big;
SELECT compare(format('SELECT o, s.* FROM generate_series(1, 3) o, LATERAL (%s) s',
                      format(sample, 'TABLESAMPLE join_percent(100)')))
FROM unnest(ARRAY[
    'SELECT a.id, b.id AS b FROM a %s JOIN b USING (k) WHERE k = o',
    'SELECT a.id, b.id AS b FROM a %s JOIN b ON a.k + o = b.k',
    'SELECT id FROM big %s WHERE id = o * 1000',
    'SELECT s.id FROM a %s JOIN (SELECT * FROM b OFFSET 0) s USING (k) WHERE a.id = o',
    'SELECT x FROM a %s, generate_series(a.k, o) x',
    'SELECT a.id, b.id AS b FROM a %s FULL JOIN b USING (k)
     WHERE coalesce(a.id, b.id) NOT IN (SELECT id FROM b WHERE id %% 3 = o - 1)']) sample;

-- After a partial read, and before the first fetch
SELECT o, (SELECT count(*) FROM (SELECT FROM b TABLESAMPLE join_rows(9) WHERE id > o LIMIT o) s)
FROM unnest('{0, 2, 0, 0, 20, 3}'::int[]) o;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET enable_material = off;
SELECT count(*) FROM b WHERE id IN (SELECT id FROM b TABLESAMPLE join_rows(9));
SELECT count(*) FROM b WHERE b.id <> ALL (SELECT id FROM b TABLESAMPLE join_rows(9));

\i sql/common/teardown.sql
