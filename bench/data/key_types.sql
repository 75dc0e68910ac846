-- One many-to-many join, on keys of each type. Each type has two tables of its own, so that its key
-- is the first column. Half a million and two million rows have 200,000 values, in random order.
SELECT setseed(0.17);

CREATE TEMPORARY TABLE drawn AS
SELECT id, floor(random() * 200000 * :scale)::int AS n
FROM generate_series(1, (2500000 * :scale)::int) id;

SELECT format('CREATE TABLE %I AS SELECT %s, id FROM drawn WHERE %s', name || suffix, key, share)
FROM (VALUES ('int', 'n AS k'),
             ('sparse_bigint', 'hashint4extended(n, 0) AS k'),
             ('timestamp', $$timestamptz '2024-01-01 00:00+00' + n * interval '61.5 s' AS k$$),
             ('numeric', '(n * 1.37)::numeric(12, 2) AS k'),
             ('uuid', 'md5(n::text)::uuid AS k'),
             ('short_text', $$'user' || n AS k$$),
             ('long_text', $$md5(n::text) || '@example.org' AS k$$),
             ('two_ints', 'n / 400 AS k, n % 400 AS l'),
             ('int_and_uuid', 'n % 1000 AS k, md5(n::text)::uuid AS l')) types(name, key),
     (VALUES ('_a', 'id % 5 = 0'), ('_b', 'id % 5 > 0')) sides(suffix, share) \gexec

VACUUM ANALYZE;
