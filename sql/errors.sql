-- Every error of the interface, with its SQLSTATE and its hint.
\i sql/common/setup.sql

-- 2202H
SELECT error_of(format('SELECT FROM a TABLESAMPLE %s', clause))
FROM unnest('{join_rows(NULL), join_rows(-1), join_draws(NULL), join_draws(-1), join_percent(NULL),
              join_percent(-0.1), join_percent(100.1), join_bernoulli(NULL), join_bernoulli(-0.1),
              join_bernoulli(100.1)}'::text[]) clause;
SELECT DISTINCT left(error_of(format('SELECT FROM a TABLESAMPLE %s(%L)', method, size)), 5)
FROM unnest('{join_percent, join_bernoulli}'::text[]) method,
     unnest('{NaN, Infinity, -Infinity}'::text[]) size;
SELECT left(error_of('SELECT FROM a TABLESAMPLE join_rows((SELECT -1)) WHERE false'), 5);

-- 2202G
SELECT error_of('SELECT FROM a TABLESAMPLE join_rows(1) REPEATABLE (NULL)');

-- 22023, whichever way the sample is drawn and however unlikely the row is to be picked
SELECT error_of(format(
    'SELECT FROM a TABLESAMPLE %s(1) JOIN b USING (k)
     WHERE %s AND weighted_by(CASE WHEN %s THEN %L::float8 ELSE 1 END)', method, filter, row, bad)),
    count(*)
FROM unnest('{join_rows, join_draws, join_percent, join_bernoulli}'::text[]) method,
     unnest(ARRAY['true', 'a.id * b.id % 2 = 1', 'stratified_by(a.g)']) filter,
     unnest(ARRAY['a.id = 1', 'b.id = 1', 'a.id + b.id = 2']) row,
     unnest('{-1, NaN, Infinity, -Infinity}'::text[]) bad
GROUP BY 1;
SELECT left(error_of('SELECT FROM a TABLESAMPLE join_draws(1)
                      WHERE weighted_by(-1) AND weighted_by(-1)'), 5);

-- 0A000: where the clause cannot stand
SELECT error_of('SELECT FROM a TABLESAMPLE join_rows(1), b TABLESAMPLE join_draws(1)');
SELECT error_of(statement), count(*) FROM (VALUES
    ('SELECT FROM a TABLESAMPLE join_rows(1) FOR UPDATE'),
    ('SELECT FROM a TABLESAMPLE join_rows(1), b FOR SHARE OF b'),
    ('SELECT FROM (SELECT FROM a TABLESAMPLE join_rows(1)) s FOR UPDATE')) v(statement) GROUP BY 1;
CREATE VIEW sampled AS SELECT id FROM a TABLESAMPLE join_rows(3);
SELECT left(error_of('SELECT FROM sampled FOR UPDATE'), 5);
SELECT error_of(statement), count(*) FROM (VALUES
    ('UPDATE c SET name = g FROM a TABLESAMPLE join_rows(1) WHERE a.id = c.id'),
    ('DELETE FROM c USING a TABLESAMPLE join_rows(1) WHERE a.id = c.id'),
    ('WITH d AS (DELETE FROM c USING a TABLESAMPLE join_rows(1)) SELECT'),
    ('MERGE INTO c USING a TABLESAMPLE join_rows(1) ON a.id = c.id WHEN MATCHED THEN DELETE'))
    v(statement) GROUP BY 1;
CREATE POLICY open ON c USING (true);
SELECT error_of(statement), count(*) FROM (VALUES
    ('CREATE RULE r AS ON INSERT TO c DO ALSO SELECT FROM a TABLESAMPLE join_rows(1)'),
    ('CREATE POLICY p ON c USING (id IN (SELECT id FROM a TABLESAMPLE join_rows(1)))'),
    ('ALTER POLICY open ON c WITH CHECK (id IN (SELECT id FROM a TABLESAMPLE join_rows(1)))'),
    ('CREATE FUNCTION f() RETURNS int RETURN (SELECT id FROM a TABLESAMPLE join_rows(1))'),
    ('CREATE PROCEDURE f() BEGIN ATOMIC SELECT 1 FROM a TABLESAMPLE join_rows(1); END'))
    v(statement) GROUP BY 1;

-- The ways out that those hints name
BEGIN;
CREATE FUNCTION through_view() RETURNS bigint RETURN (SELECT count(*) FROM sampled);
SELECT through_view();
WITH s AS (SELECT id FROM a TABLESAMPLE join_rows(3))
SELECT count(*) FROM (SELECT FROM a JOIN s USING (id) FOR UPDATE OF a) locked;
UPDATE a SET g = 'new' FROM (SELECT id FROM a TABLESAMPLE join_rows(4)) s WHERE a.id = s.id;
SELECT count(*) FROM a WHERE g = 'new';
DELETE FROM a WHERE id IN (SELECT id FROM a TABLESAMPLE join_rows(5));
SELECT count(*) FROM a;
MERGE INTO a USING (SELECT id FROM a TABLESAMPLE join_rows(6)) s ON a.id = s.id
WHEN MATCHED THEN DELETE;
SELECT count(*) FROM a;
ROLLBACK;

-- 0A000: a marker out of place, also where no row would reach it
CREATE VIEW marked AS SELECT * FROM b WHERE weighted_by(w);
SELECT error_of(statement), count(*) FROM (VALUES
    ('SELECT FROM b WHERE weighted_by(w)'),
    ('SELECT FROM b WHERE id < 0 AND weighted_by(w)'),
    ('SELECT FROM b TABLESAMPLE bernoulli(50) WHERE weighted_by(w)'),
    ('SELECT weighted_by(w) FROM b TABLESAMPLE join_rows(1)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE weighted_by(w) OR true'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE NOT weighted_by(w)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE weighted_by(w) = true'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) WHERE stratified_by(weighted_by(w))'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) JOIN a ON weighted_by(w)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) GROUP BY w HAVING weighted_by(w)'),
    ('SELECT FROM b TABLESAMPLE join_rows(1) ORDER BY weighted_by(w)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE k IN (SELECT k FROM b WHERE weighted_by(w))'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE EXISTS (SELECT FROM b WHERE weighted_by(w))'),
    ('SELECT FROM (SELECT w FROM b TABLESAMPLE join_rows(1)) s WHERE weighted_by(w)'),
    ('SELECT FROM marked, a TABLESAMPLE join_rows(1)'),
    ('SELECT FROM marked, joinsample.result TABLESAMPLE join_rows(1)'),
    ('DELETE FROM b WHERE weighted_by(w)')) v(statement) GROUP BY 1;
SELECT error_of('SELECT FROM b WHERE stratified_by(k)');
SELECT error_of(statement), count(*) FROM (VALUES
    ('SELECT sample_factor()'),
    ('SELECT sample_factor() FROM (SELECT FROM a TABLESAMPLE join_rows(1)) s'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE sample_factor() > 1'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) JOIN b ON sample_factor() > 1'),
    ('SELECT FROM a TABLESAMPLE join_rows(sample_factor()::int)')) v(statement) GROUP BY 1;
SELECT DISTINCT left(error_of(statement), 5) FROM (VALUES
    ('SELECT estimate_count(*) FROM a'),
    ('SELECT estimate_sum(id) FROM (SELECT id FROM a TABLESAMPLE join_rows(5)) s'),
    ('SELECT estimate_avg(id) FROM a WHERE false')) v(statement);

-- 0A000: the planner's own fence, written by hand
CREATE FUNCTION fenced(bigint) RETURNS bigint LANGUAGE sql AS 'SELECT joinsample.fence($1)';
SELECT error_of(statement), count(*) FROM (VALUES
    ('SELECT joinsample.fence(1)'),
    ('SELECT joinsample.fence(1) FROM a TABLESAMPLE join_rows(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE id > joinsample.fence(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) HAVING count(*) > joinsample.fence(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1), joinsample.fence(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(joinsample.fence(1))'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) LIMIT joinsample.fence(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) OFFSET 1 + joinsample.fence(1)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) OFFSET fenced(1)')) v(statement) GROUP BY 1;

-- 0A000: a forced strategy says what it lacks
CREATE FUNCTION under(strategy text, statement text) RETURNS text
RETURN CASE WHEN set_config('joinsample.strategy', strategy, true) = strategy
            THEN error_of(statement) END;
SELECT under(strategy, 'SELECT FROM a TABLESAMPLE join_rows(1) JOIN b USING (k)')
FROM unnest('{olken, stream, index}'::text[]) strategy;
SELECT under(strategy, 'SELECT FROM a TABLESAMPLE join_rows(1) JOIN b USING (k) JOIN c ON c.id = k')
FROM unnest('{olken, count, frequency_partition, hybrid_count}'::text[]) strategy;
SELECT under('stream', 'SELECT FROM a TABLESAMPLE join_rows(1) JOIN b ON a.id < b.id');
SELECT under('olken', 'SELECT FROM b TABLESAMPLE join_rows(1) WHERE weighted_by(w)');
SELECT under('group_sample', 'SELECT FROM a TABLESAMPLE join_rows(1), generate_series(1, a.id)');

-- 0A000: allow_full_join
SET joinsample.allow_full_join = off;
SELECT error_of('SELECT FROM a TABLESAMPLE join_rows(1), generate_series(1, a.id)');
SELECT left(under('naive', 'SELECT FROM a TABLESAMPLE join_rows(1)'), 5);
RESET joinsample.allow_full_join;

-- Other states
SELECT error_of('SELECT sample_factor(), count(*) FROM a TABLESAMPLE join_rows(1)');
SELECT error_of('SELECT FROM a TABLESAMPLE join_rows(1) WHERE stratified_by(point(id, k))');
CREATE MATERIALIZED VIEW unfilled AS TABLE a WITH NO DATA;
SELECT left(error_of('SELECT FROM unfilled TABLESAMPLE join_rows(1)'), 5);

-- An error in the user's expression keeps its SQLSTATE.
SELECT DISTINCT left(error_of('SELECT FROM a TABLESAMPLE join_rows(1) JOIN b ON ' || condition), 5)
FROM unnest(ARRAY['1 / (a.id - 7) = 1', '1 / (a.id - 7) = b.k', '1 / (a.id - b.id) = 9',
                  'true WHERE weighted_by(1 / w)', 'true WHERE stratified_by(1 / w)']) condition;

-- A filter that is declared stable, and is not
CREATE SEQUENCE calls;
CREATE FUNCTION fickle(int) RETURNS boolean STABLE LANGUAGE plpgsql
AS 'BEGIN RETURN nextval(''calls'') <= 20; END';
SELECT error_of('SELECT FROM a TABLESAMPLE join_rows(5) WHERE fickle(id)');

-- 54000. With 2 rows to a table, n tables make a join of 2^n rows.
CREATE TABLE two AS SELECT generate_series(1, 2) AS x;
CREATE FUNCTION power_of_two(n int, clause text) RETURNS text
RETURN (SELECT format('SELECT FROM two TABLESAMPLE %s, %s', clause, string_agg('two t' || i, ', '))
        FROM generate_series(2, n) i);
SELECT error_of(statement), count(*) FROM (VALUES
    ('SELECT FROM a TABLESAMPLE join_draws(2000000001)'),
    ('SELECT FROM a TABLESAMPLE join_draws(1000000000) WHERE stratified_by(g)'),
    ('SELECT FROM b TABLESAMPLE join_draws(2000000001) WHERE weighted_by(w)'),
    ('SELECT FROM a TABLESAMPLE join_draws(2000000001), generate_series(1, a.id)'),
    (power_of_two(31, 'join_rows(2000000001)')),
    (power_of_two(40, 'join_percent(1)')),
    (power_of_two(40, 'join_bernoulli(1)')),
    (power_of_two(40, 'join_bernoulli(1)') || ' WHERE weighted_by(two.x)'),
    (power_of_two(40, 'join_rows(3000000000)') || ' WHERE weighted_by(two.x)'),
    (power_of_two(40, 'join_rows(3000000000)') || ' WHERE two.x + t2.x > 2')) v(statement) GROUP BY 1;
SELECT error_of(power_of_two(127, 'join_rows(1)'));
SELECT left(error_of(power_of_two(200, 'join_draws(1)')), 5);
SELECT property('Join Size', power_of_two(126, 'join_rows(1)'))::numeric = 2::numeric ^ 126;

-- Heavy weights are no reason to refuse a small sample.
SELECT count(*) FROM b TABLESAMPLE join_bernoulli(100) WHERE weighted_by(1e100);

\i sql/common/teardown.sql
