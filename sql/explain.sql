-- The settings, and what EXPLAIN shows.
\i sql/common/setup.sql

SELECT count(*) FROM a TABLESAMPLE join_rows(1);
SELECT name, setting, context, enumvals, min_val, max_val FROM pg_settings
WHERE name IN ('joinsample.strategy', 'joinsample.allow_full_join', 'joinsample.confidence')
ORDER BY name;
SELECT left(error_of('SET joinsample.' || setting), 5)
FROM unnest(ARRAY['strategy = quickest', 'frequency_threshold = -1', 'frequency_threshold = 2',
                  'allow_full_join = maybe', 'stratgy = naive']) setting;

-- The lines that describe the sampler, without the server's own.
CREATE FUNCTION sampler_lines(options text, query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    line text;
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (COSTS off, %s) %s', options, query) LOOP
        IF line ~ 'JoinSample|^  (Sampling|Full|Enumeration|Input|Rejection|Weights|Strata|Join|Peak|Disk)' THEN
            RETURN NEXT regexp_replace(line, ' \(actual.*|(?<=Memory Usage: )[1-9]\d*', '');
        END IF;
    END LOOP;
END $$;

\set equi '''SELECT a.g FROM a TABLESAMPLE join_rows(5) JOIN b USING (k) WHERE b.id > 0'''
SELECT sampler_lines('ANALYZE off', :equi);
SELECT sampler_lines('ANALYZE, VERBOSE', :equi);
SELECT sampler_lines('ANALYZE off', 'SELECT FROM a TABLESAMPLE join_draws(5) JOIN b USING (k)
    WHERE a.id + b.id > 9 AND weighted_by(b.w) AND stratified_by(a.g)');
SELECT sampler_lines('ANALYZE', 'SELECT FROM a TABLESAMPLE join_bernoulli(5), generate_series(1, a.id)');

-- Each reason to compute the join
SELECT property('Full Join Reason', 'SELECT FROM a TABLESAMPLE join_rows(5) JOIN b USING (k) ' || rest)
FROM unnest(ARRAY['', 'WHERE a.id + b.id > random()', 'WHERE weighted_by(a.id + b.id)',
                  'WHERE stratified_by(a.g, b.w)', 'WHERE weighted_by(random())']) rest;

-- Walking the sampler's own numbers is not a full join.
BEGIN;
SET LOCAL joinsample.allow_full_join = off;
SELECT sampler_lines('ANALYZE', 'SELECT FROM a TABLESAMPLE join_rows(5) JOIN b USING (k)
                                 WHERE weighted_by(a.id + b.id)');
ROLLBACK;

-- A size that is only estimated is not shown.
CREATE TABLE many AS SELECT id FROM generate_series(1, 1000) id;
SELECT property('Join Size', 'SELECT FROM many x TABLESAMPLE join_rows(5), many y
                              WHERE (x.id + y.id) % 2 = 0');

-- Every format, with and without VERBOSE and ANALYZE, has the same properties.
SELECT count(*), bool_and(array_to_string(rows_of(format(
           'EXPLAIN (FORMAT %s, VERBOSE %s, ANALYZE %s) %s', format, v, run, query)), '')
       ~ 'JoinSample.*Sampling.Method.*join_rows.*Sampling.Strategy')
FROM unnest('{text, json, xml, yaml}'::text[]) format, unnest('{on, off}'::text[]) v,
     unnest('{on, off}'::text[]) run,
     unnest(ARRAY[:equi, 'SELECT s.* FROM a TABLESAMPLE join_rows(5), LATERAL (SELECT a OFFSET 0) s',
                  'SELECT g, sum(sample_factor()) FROM a TABLESAMPLE join_rows(5)
                   FULL JOIN (SELECT k, 1 AS one FROM b) s USING (k)
                   WHERE one IS NULL OR id > (SELECT 1) GROUP BY g ORDER BY 2']) query;

-- Sizes beyond 64 bits are still numbers.
DO $$
DECLARE
    plan jsonb;
BEGIN
    EXPLAIN (ANALYZE, FORMAT JSON) SELECT FROM many a TABLESAMPLE join_rows(1),
        many b, many c, many d, many e, many f, many g INTO plan;
    RAISE NOTICE '%', plan #> '{0, Plan, Join Size}';
END $$;

-- A node that never ran reports no work.
SELECT property('Peak Memory Usage', 'SELECT FROM a TABLESAMPLE join_rows(5) LIMIT 0');

\i sql/common/teardown.sql
