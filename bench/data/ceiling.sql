-- Tables that mislead a sampler: about 500 MB at any scale.
SELECT setseed(0.3) \gset

CREATE TABLE author AS SELECT id, id % 50 AS g FROM generate_series(1, 20000) id;
CREATE TABLE post AS
SELECT id, 1 + (id::bigint * 7919 % 20000)::int AS author_id, id % 1000 AS v, md5(id::text) AS title
FROM generate_series(1, 500000) id;
CREATE TABLE topic AS SELECT id, 1 + id * 7 % 2000 AS next_id, id % 10 AS g FROM generate_series(1, 2000) id;
CREATE TABLE archive AS SELECT id, author_id, v::float8 FROM post;
CREATE TABLE reading AS
SELECT id, (id::bigint * 7919 % 1000000)::int AS g, (id % 100)::float8 AS v FROM generate_series(1, 2000000) id;

CREATE TABLE event AS
SELECT id, md5(id::text) AS url,
       'e' || CASE WHEN r < 0.8 THEN width_bucket(r, '{0, 0.3, 0.5, 0.65, 0.75}'::float8[])
                   ELSE 6 + floor(200 * random() ^ 2) END AS name
FROM (SELECT id, random() AS r FROM generate_series(1, 2000000) id) s;

CREATE TABLE document (id int, body text);
ALTER TABLE document ALTER body SET STORAGE external;
INSERT INTO document SELECT id, repeat(md5(id::text), 600) FROM generate_series(1, 4000) id;

CREATE TABLE parted (id int PRIMARY KEY, v float8) PARTITION BY RANGE (id);
SELECT format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES FROM (%s) TO (%s)', i, i * 500, i * 500 + 500)
FROM generate_series(0, 999) i \gexec
INSERT INTO parted SELECT id, id % 1000 FROM generate_series(0, 499999) id;

SELECT format('ALTER TABLE %s ADD PRIMARY KEY (id)', name) FROM unnest('{author, post, topic, archive}'::text[]) name \gexec
CREATE INDEX ON post (author_id);
CREATE INDEX ON archive (author_id);
CREATE INDEX ON event (name);
DELETE FROM archive WHERE id % 20 <> 0;

CREATE VIEW ranked AS SELECT *, rank() OVER (PARTITION BY author_id ORDER BY v) FROM post;
CREATE VIEW totals AS SELECT author_id, count(*) FROM post GROUP BY author_id;
CREATE VIEW everything AS SELECT id, v::float8 FROM post UNION ALL SELECT id, next_id FROM topic;

VACUUM ANALYZE;
