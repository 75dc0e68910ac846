-- Joins that only PostgreSQL's indexes can serve, a partitioned table, and tables never analysed.
CREATE TABLE pt AS SELECT id, point(id % 400, id / 400) p FROM generate_series(1, 100000) id;
CREATE INDEX ON pt USING gist (p);
CREATE UNIQUE INDEX ON pt (id);
CREATE TABLE zone AS
SELECT id, box(p, p + point(1, 1)) b, ARRAY[id + 1, id + 7] AS near, id + 3 AS other
FROM pt WHERE id % 50 = 0;
CREATE TABLE note AS SELECT id, ARRAY[id % 50000, id % 33333] AS about FROM generate_series(1, 100000) id;
CREATE INDEX ON note USING gin (about);

CREATE TABLE account (id int PRIMARY KEY, name text) PARTITION BY RANGE (id);
SELECT format('CREATE TABLE account_%s PARTITION OF account FOR VALUES FROM (%s) TO (%s)',
              n, n * 50000, (n + 1) * 50000)
FROM generate_series(0, 19) n \gexec
INSERT INTO account SELECT id, md5(id::text) FROM generate_series(0, 999999) id;
CREATE TABLE payment AS
SELECT id, (id * 7919::bigint % 1000000)::int AS account_id, id % 1000 AS amount, md5(id::text) AS note
FROM generate_series(1, 1000000) id;
CREATE INDEX ON payment (account_id);
VACUUM ANALYZE;

CREATE TABLE unseen WITH (autovacuum_enabled = off) AS TABLE payment;
CREATE INDEX ON unseen (account_id);
CREATE INDEX ON unseen (amount);
CREATE TABLE seen AS TABLE payment;
CREATE INDEX ON seen (account_id);
CREATE INDEX ON seen (amount);
ANALYZE seen;
