-- GROUP BY sees the sample. PostgreSQL 18 keeps its expressions apart from the select list.
\i sql/common/setup.sql

SELECT sample_factor(), count(*) FROM a TABLESAMPLE join_rows(10) GROUP BY 1;
SELECT sample_factor() + 1, count(*) FROM a TABLESAMPLE join_rows(10) GROUP BY sample_factor();
SELECT count(*) FROM a TABLESAMPLE join_rows(5) GROUP BY sample_factor() * 2
HAVING sample_factor() * 2 = 8;
SELECT sample_factor(), grouping(sample_factor()), count(*) FROM a TABLESAMPLE join_rows(10)
GROUP BY ROLLUP (sample_factor()) ORDER BY 2;
SELECT sample_factor() FROM a TABLESAMPLE join_universe(50) REPEATABLE (1) WHERE keyed_by(id)
GROUP BY 1;
CREATE VIEW factors AS SELECT sample_factor(), count(*) FROM a TABLESAMPLE join_rows(4) GROUP BY 1;
TABLE factors;

SELECT compare('SELECT ' || grouped || ', count(*) FROM a TABLESAMPLE join_percent(100)
                JOIN b USING (k) GROUP BY ' || grouping)
FROM (VALUES ('k + 1', '1'),
             ('k, g', 'CUBE (k, g) HAVING k IS NULL OR max(w) > 2'),
             ('k, 7', 'GROUPING SETS ((1), (2))'),
             ('(SELECT name FROM c WHERE c.id = k)', '1'),
             ('(SELECT name FROM c WHERE c.id = k)', 'ROLLUP (k)')) v(grouped, grouping);

-- The markers stay out of it, and sample_factor() out of a SELECT that has no sample.
SELECT left(error_of(statement), 5) FROM (VALUES
    ('SELECT FROM a TABLESAMPLE join_rows(1) GROUP BY weighted_by(k)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) GROUP BY sample_factor(), stratified_by(k)'),
    ('SELECT FROM a TABLESAMPLE join_rows(1) WHERE sample_factor() > 0 GROUP BY sample_factor()'),
    ('SELECT FROM a WHERE false GROUP BY sample_factor()')) v(statement);

\i sql/common/teardown.sql
