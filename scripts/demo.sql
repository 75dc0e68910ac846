\echo 'Generating a social network in which a few people have most of the followers ...'
CREATE EXTENSION joinsample;
SELECT setseed(0.42) \gset

CREATE TABLE person AS
SELECT id, 'user' || id AS name, (ARRAY['BR', 'DE', 'IN', 'JP', 'US'])[1 + id % 5] AS country
FROM generate_series(1, 50000) id;

CREATE TABLE follows AS
SELECT DISTINCT ceil(50000 ^ random())::int AS follower, ceil(50000 ^ random())::int AS followed
FROM generate_series(1, 500000);
DELETE FROM follows WHERE follower = followed;

VACUUM ANALYZE person, follows;

SELECT $$SELECT p.name, f.followed, g.followed AS then_followed
FROM person p
JOIN follows f ON f.follower = p.id
JOIN follows g ON g.follower = f.followed
WHERE p.country = 'JP' AND p.id > 30000
ORDER BY random() LIMIT 5$$ AS query \gset

\echo
\echo 'An application shuffles the whole join for five rows:'
\echo
\echo :query;
\echo
\timing on
:query;
\timing off

\echo
\echo 'With one setting, the same query runs through the sampler:'
\echo
\echo 'SET joinsample.order_by_random = on;'
\echo
SET joinsample.order_by_random = on;
\timing on
:query;
\timing off
\echo
EXPLAIN (COSTS OFF) :query;

\echo 'Generating their visits ...'
CREATE TABLE visit AS
SELECT ceil(50000 * random())::int AS person_id, (60 * random())::numeric(4, 2) AS minutes
FROM generate_series(1, 2000000);
ANALYZE visit;

SELECT $$SELECT p.country, count(*) AS visits, round(sum(v.minutes)) AS minutes
FROM visit v JOIN person p ON p.id = v.person_id
GROUP BY p.country ORDER BY p.country$$ AS query \gset

\echo
\echo 'A dashboard reads all of them for five bars:'
\echo
\echo :query;
\echo
\timing on
:query;
\timing off

\echo
\echo 'With another setting, it reads only what an error of 5% needs:'
\echo
\echo 'SET joinsample.error_bound = 5;'
\echo
SET joinsample.error_bound = 5;
\timing on
:query;
\timing off
RESET joinsample.error_bound;

SELECT to_char(count(*), 'FM999,999') AS edges,
       to_char(sum(incoming.n * outgoing.n), 'FM999,999,999,999,999') AS paths
FROM follows
LEFT JOIN (SELECT followed, count(*) AS n FROM follows GROUP BY 1) incoming
    ON incoming.followed = follows.follower
LEFT JOIN (SELECT follower, count(*) AS n FROM follows GROUP BY 1) outgoing
    ON outgoing.follower = follows.followed \gset

SELECT $$SELECT p.name, p.country, a.followed AS hop1, b.followed AS hop2, c.followed AS hop3
FROM person p TABLESAMPLE join_rows(10) REPEATABLE (1)
JOIN follows a ON a.follower = p.id
JOIN follows b ON b.follower = a.followed
JOIN follows c ON c.follower = b.followed$$ AS query \gset

\echo
\echo 'The network''s' :edges 'edges form' :paths 'paths of three hops. Here are ten, all equally likely:'
\echo
\echo :query;
\echo
\timing on
:query;
\timing off

\echo
\echo 'The join was never computed:'
\echo
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) :query;

SELECT $$SELECT p.country, (estimate_count(*)).value::bigint AS paths,
       (estimate_count(*)).low::bigint, (estimate_count(*)).high::bigint
FROM person p TABLESAMPLE join_rows(50000) REPEATABLE (1)
JOIN follows a ON a.follower = p.id
JOIN follows b ON b.follower = a.followed
JOIN follows c ON c.follower = b.followed
GROUP BY p.country ORDER BY p.country$$ AS query \gset

\echo 'How many of the paths start in each country? An estimate, with its 95% interval:'
\echo
\echo :query;
\echo
\timing on
:query;
\timing off
