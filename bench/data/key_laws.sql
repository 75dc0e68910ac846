-- The synthetic tables of "Joins on Samples", a thousand times smaller: ten rows for each possible
-- key, drawn from a uniform, a normal or a power law. Then those of Kamat and Nandi's section 6.2.
SELECT setseed(0.42);

CREATE FUNCTION pg_temp.normal() RETURNS float8 LANGUAGE sql
RETURN sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random());

-- From 1 to below `top`, with a density in proportion to x ^ -alpha.
CREATE FUNCTION pg_temp.power_law(alpha float8, top float8) RETURNS float8 LANGUAGE sql
RETURN (1 - random() * (1 - top ^ (1 - alpha))) ^ (1 / (1 - alpha));

SELECT (10000 * :scale)::int AS keys \gset

-- Multiplying by a prime scatters the frequent keys of the power law.
SELECT format($$
    CREATE TABLE %I AS
    SELECT k, pg_temp.power_law(3.5, 1000) AS w, floor(pg_temp.power_law(1.5, 11))::int - 1 AS g
    FROM (SELECT floor(%s)::int AS k FROM generate_series(1, 11 * %3$s)) drawn
    WHERE k >= 0 AND k < %3$s LIMIT 10 * %3$s$$, name || side, replace(law, 'KEYS', :'keys'), :keys)
FROM (VALUES ('uniform', 'random() * KEYS'),
             ('normal', 'KEYS * (0.5 + pg_temp.normal() / 5)'),
             ('power', 'floor(pg_temp.power_law(1.5, KEYS))::bigint * 7919 % KEYS')) laws (name, law),
     generate_series(1, 2) side \gexec

-- A normal key, and a measure whose correlation with it is 0.5.
SELECT format($$
    CREATE TABLE %I AS
    SELECT round(10 * z)::int AS k, %s + 10 * (0.5 * z + sqrt(0.75) * pg_temp.normal()) AS m
    FROM (SELECT pg_temp.normal() AS z FROM generate_series(1, 5000)) drawn$$,
    'measured' || side, 100 * side)
FROM generate_series(1, 2) side \gexec

VACUUM (FREEZE, ANALYZE);
