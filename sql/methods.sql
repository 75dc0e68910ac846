-- What each method, weight and stratum returns. The distributions are tested in test/.
\i sql/common/setup.sql

SELECT count(*) FROM a JOIN b USING (k);

-- min(n, 70) different rows
SELECT n, s.* FROM unnest('{0, 1, 69, 70, 71, 9223372036854775807}'::bigint[]) n,
LATERAL (SELECT count(*), count(DISTINCT (a.id, b.id))
         FROM a TABLESAMPLE join_rows(n) JOIN b USING (k)) s;

-- n draws, and none from an empty join
SELECT count(*), count(DISTINCT (a.id, b.id)) FROM a TABLESAMPLE join_draws(5000) JOIN b USING (k);
SELECT count(*) FROM a TABLESAMPLE join_draws(5) JOIN b ON a.k = b.k + 100;
SELECT count(*) FROM a TABLESAMPLE join_draws(5) JOIN b ON a.k = b.k AND a.id * b.id < 0;

-- p% rounded up, in decimal arithmetic: 10% of 70 is 7, not 8
SELECT p, (SELECT count(*) FROM a TABLESAMPLE join_percent(p) JOIN b USING (k))
FROM unnest('{0, 1e-30, 10, 10.000000000000000000000001, 99.9, 100}'::numeric[]) p;

SELECT p, (SELECT count(*) FROM a TABLESAMPLE join_bernoulli(p) JOIN b USING (k))
FROM unnest('{0, 1e-300, 100}'::float8[]) p;

-- Rows that look alike are different rows.
CREATE TABLE twins AS SELECT 1 AS k FROM generate_series(1, 3);
SELECT count(*) FROM twins x TABLESAMPLE join_rows(100) JOIN twins y USING (k);

-- The sample is taken after WHERE.
SELECT count(*), bool_and(g = 'x') FROM a TABLESAMPLE join_rows(5) WHERE g = 'x';

-- Which table carries the clause makes no difference, nor does the spelling of the join.
SELECT count(DISTINCT rows_of(format(
    'SELECT a.id, b.id FROM ' || tables, 'TABLESAMPLE join_rows(9) REPEATABLE (1)')))
FROM (VALUES ('a %s JOIN b USING (k)'), ('a JOIN b %s USING (k)'), ('a %s JOIN b ON a.k = b.k'),
             ('a %s JOIN b ON b.k = a.k'), ('a %s, b WHERE a.k = b.k'),
             ('a %s CROSS JOIN b WHERE a.k = b.k'),
             ('a JOIN b USING (k), joinsample.result %s')) v(tables);

-- Aggregates, windows, DISTINCT, ORDER BY, LIMIT and OFFSET see the sample.
SELECT DISTINCT count(*) OVER () FROM a TABLESAMPLE join_rows(9) JOIN b USING (k);
SELECT count(DISTINCT k) FROM (SELECT DISTINCT k FROM a TABLESAMPLE join_rows(1) JOIN b USING (k)) s;
SELECT ARRAY(SELECT id FROM b TABLESAMPLE join_rows(9) REPEATABLE (1) ORDER BY id LIMIT 3 OFFSET 2)
     = ARRAY(SELECT id FROM (SELECT id FROM b TABLESAMPLE join_rows(9) REPEATABLE (1)) s
             ORDER BY id LIMIT 3 OFFSET 2);
SELECT count(*) FROM (SELECT FROM a TABLESAMPLE join_rows(9) OFFSET (SELECT 7)) s;
SELECT count(*) FROM (SELECT FROM a TABLESAMPLE join_rows(9) OFFSET NULL) s;
SELECT count(*) FROM (SELECT FROM a TABLESAMPLE join_rows(9) ORDER BY id > 0
                      FETCH FIRST 1 ROW WITH TIES) s;
SELECT count(*) FROM (SELECT generate_series(1, 3) FROM a TABLESAMPLE join_rows(4)) s;
SELECT max(count) FROM (SELECT count(*) FROM a TABLESAMPLE join_rows(9) GROUP BY ROLLUP (g, k)) s;

-- The size and the seed may be subqueries.
SELECT ARRAY(SELECT id FROM a TABLESAMPLE join_rows((SELECT count(*) FROM c))
                              REPEATABLE ((SELECT max(id) FROM c)))
     = ARRAY(SELECT id FROM a TABLESAMPLE join_rows(4) REPEATABLE (9));

-- joinsample.result carries the clause for anything that is not a table.
SELECT count(*) FROM joinsample.result;
CREATE VIEW ab AS SELECT a.id, b.id AS b_id FROM a JOIN b USING (k);
SELECT count(*) FROM ab, joinsample.result TABLESAMPLE join_rows(6);
SELECT count(*) FROM generate_series(1, 50), joinsample.result TABLESAMPLE join_rows(6);
SELECT count(*) FROM (VALUES (1), (2), (3)) v, joinsample.result TABLESAMPLE join_rows(2);
WITH w AS MATERIALIZED (TABLE ab) SELECT count(*) FROM w, joinsample.result TABLESAMPLE join_rows(6);
SELECT count(*) FROM joinsample.result TABLESAMPLE join_draws(6);
SELECT left(error_of('DELETE FROM joinsample.result'), 5);
SELECT left(error_of('TRUNCATE joinsample.result'), 5);

-- A built-in method keeps its own meaning beside ours.
SELECT compare('SELECT a.id, b.id FROM a TABLESAMPLE join_percent(100)
                JOIN b TABLESAMPLE bernoulli(50) REPEATABLE (1) USING (k)') LIKE 'same %';

-- Without a seed each execution draws afresh, and setseed() governs it.
\set unseeded 'rows_of(''SELECT id FROM b TABLESAMPLE join_rows(20)'')'
SELECT :unseeded = :unseeded;
SELECT setseed(0.5) \gset
SELECT :unseeded AS first \gset
SELECT setseed(0.5) \gset
SELECT :unseeded = :'first';

-- Rows with a zero or NULL weight are not part of the join.
SELECT count(*) FROM b WHERE w > 0;
SELECT count(*) FROM b TABLESAMPLE join_rows(100) WHERE weighted_by(w);
SELECT count(*) FROM b TABLESAMPLE join_percent(50) WHERE weighted_by(nullif(w, 0));
SELECT count(*) FROM b TABLESAMPLE join_draws(5) WHERE weighted_by(NULL);
SELECT count(*) FROM b TABLESAMPLE join_draws(5) WHERE weighted_by(w) AND weighted_by((w = 0)::int);

-- Terms multiply, and a probability stops at 1.
SELECT count(*) FROM b TABLESAMPLE join_bernoulli(1) WHERE weighted_by(10 * w) AND weighted_by(10);

-- A bad weight is ignored on a row that is not part of the join.
SELECT bad, (SELECT count(*) FROM a TABLESAMPLE join_rows(100) JOIN b USING (k)
             WHERE weighted_by(CASE b.k WHEN 7 THEN bad ELSE 1 END)),
            (SELECT count(*) FROM a TABLESAMPLE join_draws(100) JOIN b USING (k)
             WHERE a.id * b.id % 2 = 1 AND weighted_by(CASE b.id WHEN 2 THEN bad ELSE 1 END)),
            (SELECT count(*) FROM b TABLESAMPLE join_rows(100)
             WHERE weighted_by(w) AND weighted_by(CASE w WHEN 0 THEN bad ELSE 1 END))
FROM unnest('{-1, NaN, Infinity}'::float8[]) bad;

-- The size applies to each stratum, and NULL is one.
SELECT k, count(*) FROM a GROUP BY k ORDER BY k;
SELECT k, count(*) FROM a TABLESAMPLE join_rows(2) WHERE stratified_by(k) GROUP BY k ORDER BY k;
SELECT count(*) FROM a TABLESAMPLE join_draws(10) WHERE stratified_by(k);
SELECT count(*) FROM a TABLESAMPLE join_percent(30) WHERE stratified_by(k);
SELECT count(*) FROM a TABLESAMPLE join_rows(1) WHERE stratified_by(g, id > 10);
SELECT count(*) FROM a TABLESAMPLE join_rows(1) WHERE stratified_by(g) AND stratified_by(id > 10);
SELECT count(*) FROM a TABLESAMPLE join_rows(1) WHERE stratified_by(g) AND weighted_by((g > 'x')::int);

\i sql/common/teardown.sql
