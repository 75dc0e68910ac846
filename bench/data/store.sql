-- The tables and views of bench/generator. About 150 MB at scale 1. All have the same columns, so
-- that any can stand in any place of a statement. `ref` is skewed, and `product_id` may dangle.
CREATE EXTENSION citext;
SELECT (200000 * :scale)::int AS n \gset

CREATE FUNCTION pg_temp.uniform(id int, salt int) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN (hashint4extended(id, salt) & 1048575) / 1048576::float8;

CREATE TABLE draft (
    id int NOT NULL, ref int, product_id bigint, g int, v int NOT NULL, w float8, amount numeric,
    code text, name citext, at timestamptz, deleted_at timestamptz, doc jsonb);

CREATE FUNCTION pg_temp.made(count int, refs int, products int) RETURNS SETOF draft LANGUAGE sql AS $$
    SELECT id, 1 + floor(refs * pg_temp.uniform(id, count) ^ 2),
           CASE WHEN id % 11 > 0 THEN 1 + floor(1.1 * products * pg_temp.uniform(id, 1)) END,
           nullif(floor(6 * pg_temp.uniform(id, 2) ^ 2), 4), floor(1000 * pg_temp.uniform(id, 3)),
           (ARRAY[1, 1, 1, 1, 2.5, 2.5, 40, 0, NULL])[1 + floor(9 * pg_temp.uniform(id, 4))],
           CASE WHEN id % 13 > 0 THEN round((500 * pg_temp.uniform(id, 5) ^ 3)::numeric, id % 3) END,
           CASE WHEN id % 7 > 0 THEN (id % 100)::text ELSE 'n/a' END,
           (ARRAY['Ann', 'ann', 'BOB', 'Bob', 'cy', NULL])[1 + floor(6 * pg_temp.uniform(id, 6))],
           timestamptz '2024-01-01 00:00Z' + id * interval '1 year' / count,
           CASE WHEN pg_temp.uniform(id, 7) < 0.05 THEN timestamptz '2025-01-01 00:00Z' END,
           CASE WHEN id % 17 > 0 THEN jsonb_build_object('size', id % 5, 'tag', 't' || id % 3) END
    FROM generate_series(1, count) id $$;

SELECT :n / 10 AS customers, 20 + :n / 100 AS products \gset

CREATE TABLE team AS SELECT * FROM pg_temp.made(30, 30, :products);
CREATE TABLE product AS SELECT * FROM pg_temp.made(:products, 30, :products);
CREATE TABLE customer AS SELECT * FROM pg_temp.made(:customers, 30, :products);
CREATE TABLE purchase AS SELECT * FROM pg_temp.made(:n, :customers, :products);

-- An index that is unique for some rows only.
CREATE TABLE review AS SELECT * FROM pg_temp.made(:n / 2, :n, :products);
INSERT INTO review SELECT * FROM review WHERE deleted_at IS NOT NULL;
CREATE UNIQUE INDEX ON review (id) WHERE deleted_at IS NULL;

-- A primary key that the child repeats.
CREATE TABLE note AS SELECT * FROM pg_temp.made(:n / 10, :customers, :products);
CREATE TABLE old_note () INHERITS (note);
INSERT INTO old_note SELECT * FROM ONLY note WHERE id % 3 = 0;
UPDATE old_note SET name = upper(name);

CREATE TABLE archive AS SELECT * FROM pg_temp.made(:n / 2, :customers, :products);

CREATE TABLE visit (LIKE draft) PARTITION BY LIST (g);
CREATE TABLE visit_0 PARTITION OF visit FOR VALUES IN (0);
CREATE TABLE visit_1 PARTITION OF visit FOR VALUES IN (1, 2, NULL);
CREATE TABLE visit_rest PARTITION OF visit DEFAULT;
INSERT INTO visit SELECT * FROM pg_temp.made(:n / 2, :customers, :products);

-- A quick test has no time for a thousand partitions.
SELECT CASE WHEN :scale < 0.02 THEN 100 ELSE 1000 END AS partitions \gset
CREATE TABLE event (LIKE draft, PRIMARY KEY (id)) PARTITION BY RANGE (id);
SELECT format('CREATE TABLE event_%s PARTITION OF event FOR VALUES FROM (%s) TO (%s)',
              i, 1 + i * width, 1 + (i + 1) * width)
FROM generate_series(0, :partitions - 1) i, ceil(:n / 2.0 / :partitions) width \gexec
INSERT INTO event SELECT * FROM pg_temp.made(:n / 2, :customers, :products);

SELECT format('ALTER TABLE %s ADD PRIMARY KEY (id)', name)
FROM unnest('{draft, team, product, customer, purchase, note, archive}'::text[]) name \gexec
SELECT format('CREATE INDEX ON %s (ref)', name)
FROM unnest('{customer, purchase, review, note, archive, visit}'::text[]) name \gexec
CREATE INDEX ON purchase (product_id);
CREATE INDEX ON purchase (at);
CREATE INDEX ON purchase (g, v);
CREATE INDEX ON purchase (w);
CREATE INDEX ON customer (name);
CREATE INDEX ON visit (id);
DELETE FROM archive WHERE id % 20 > 0;

CREATE VIEW live AS
SELECT id, ref, product_id, coalesce(g, 9) AS g, v, 1::float8 AS w, amount, code, name, at, deleted_at, doc
FROM purchase WHERE deleted_at IS NULL;
CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM purchase WHERE v > 100;
CREATE VIEW ranked AS
SELECT id, ref, product_id, g, (rank() OVER (PARTITION BY ref ORDER BY v))::int AS v, w, amount, code,
       name, at, deleted_at, doc
FROM purchase;
CREATE VIEW latest AS SELECT DISTINCT ON (ref) * FROM purchase ORDER BY ref, id DESC;
CREATE VIEW totals AS
SELECT ref AS id, ref, min(product_id) AS product_id, max(g) AS g, count(*)::int AS v, max(w) AS w,
       sum(amount) AS amount, min(code) AS code, min(lower(name))::citext AS name, max(at) AS at,
       max(deleted_at) AS deleted_at, jsonb_build_object('size', count(*) % 5) AS doc
FROM purchase GROUP BY ref;
CREATE VIEW activity AS TABLE purchase UNION ALL TABLE visit;

VACUUM ANALYZE;
UPDATE customer SET v = v + 1 WHERE id % 50 = 0;
DELETE FROM purchase WHERE id % 200 = 7;
