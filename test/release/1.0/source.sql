-- Stores one of everything that a user can store, and records what queries on it answer.
-- dump.sql is "pg_dump --no-owner" of this under version 1.0. Never make it with a later version.
CREATE EXTENSION joinsample;
SELECT setseed(0.5);

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE TABLE sale (id int PRIMARY KEY, shop int, price int, kind text);
CREATE TABLE visit (id bigint PRIMARY KEY, shop bigint, minutes int) PARTITION BY RANGE (id);
CREATE TABLE visit_early PARTITION OF visit FOR VALUES FROM (MINVALUE) TO (200);
CREATE TABLE visit_late PARTITION OF visit FOR VALUES FROM (200) TO (5000);
CREATE TABLE mixed (code text, day date, token uuid, amount numeric, raw bytea, mood mood,
                    at timestamptz, PRIMARY KEY (code, day));

INSERT INTO sale
SELECT id, CASE WHEN id % 50 > 0 THEN ceil(60 * random()) END, 10 + 90 * random(),
       CASE WHEN id % 100 = 1 THEN 'rare' WHEN id % 3 = 0 THEN 'card' ELSE 'cash' END
FROM generate_series(1, 500) id;
INSERT INTO visit SELECT id, 3 + ceil(60 * random()), 60 * random() FROM generate_series(1, 400) id;
INSERT INTO mixed
SELECT 'é' || i % 30, date '2020-01-01' + i, md5((i % 20)::text)::uuid, i % 25 / 4.0, int4send(i),
       (enum_range(NULL::mood))[1 + i % 3], timestamptz '2020-01-01 00:00Z' + i * interval '1 hour'
FROM generate_series(1, 60) i;
ANALYZE;

SET joinsample.min_group_rows = 10;
SET joinsample.min_group_keys = 10;
SELECT count(*) FROM joinsample.create_sample('plain', percent => 10, seed => 1, queries => ARRAY[
    'SELECT sum(price) FROM sale JOIN visit USING (shop)']);
SELECT count(*) FROM joinsample.create_sample('current', percent => 10, seed => 2.5,
    keep_current => true, queries => ARRAY['SELECT count(*) FROM sale JOIN visit USING (shop)']);
SELECT count(*) FROM joinsample.create_sample('grouped', percent => 10, seed => -3,
    keep_current => true, queries => ARRAY[
    'SELECT kind, count(*) FROM sale JOIN visit USING (shop) GROUP BY kind']);
SELECT count(*) FROM joinsample.create_sample('typed', percent => 30, seed => 4,
    keep_current => true, queries => ARRAY[
    'SELECT count(*) FROM mixed a JOIN mixed b USING (token, mood)']);

CREATE INDEX ON sale (joinsample.key_hash(7, shop));

CREATE VIEW some_rows AS
SELECT sale.id, shop, sample_factor() FROM sale TABLESAMPLE join_rows(5) JOIN visit USING (shop)
WHERE stratified_by(kind);
CREATE VIEW some_draws AS
SELECT (estimate_sum(price)).value FROM sale TABLESAMPLE join_draws(9) WHERE weighted_by(price);
CREATE VIEW all_rows AS
SELECT kind, count(*) FROM sale JOIN visit USING (shop), joinsample.result TABLESAMPLE join_percent(100)
GROUP BY kind HAVING kind <> 'cash';
CREATE VIEW some_shops AS
SELECT shop, count(*) FROM sale TABLESAMPLE join_universe(25) REPEATABLE (7) JOIN visit USING (shop)
GROUP BY shop;
CREATE MATERIALIZED VIEW kept_shops AS TABLE some_shops;
CREATE VIEW revenue AS
SELECT kind, estimate_sum(price) AS e FROM sale TABLESAMPLE join_stored('grouped')
JOIN visit USING (shop) GROUP BY kind;

-- The sorted rows of a query after some statements, which are then undone.
CREATE FUNCTION answer(statements text, query text) RETURNS text[] LANGUAGE plpgsql
SET search_path = public SET timezone = 'UTC' SET extra_float_digits = -6 AS $$
DECLARE
    result text[];
BEGIN
    EXECUTE statements;
    EXECUTE format('SELECT array_agg(q::text ORDER BY q::text COLLATE "C") FROM (%s) q', query)
    INTO STRICT result;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    RETURN result;
END $$;

CREATE TABLE recorded (statements text, query text, answer text[] NOT NULL);

WITH changes(statements) AS (VALUES
    ('SELECT'),
    ('SELECT joinsample.refresh_sample(name) FROM (SELECT DISTINCT name FROM joinsample.samples) s'),
    ($$INSERT INTO sale SELECT id + 1000, shop + 1, price, replace(kind, 'card', 'new') FROM sale;
       UPDATE sale SET shop = shop + 2, id = -id WHERE id % 7 = 0;
       DELETE FROM visit WHERE id % 5 = 0;
       CREATE TABLE visit_rest PARTITION OF visit DEFAULT;
       INSERT INTO visit SELECT id + 9000, shop, 1 FROM visit;
       UPDATE mixed SET day = day + 100, mood = 'glad' WHERE amount > 3$$)),
queries(query) AS (
    SELECT format($$SELECT count(*), sum(hashtext(sale.id || ' ' || visit.id)), sum(sample_factor()),
                           (estimate_count(*)).*, (estimate_avg(price)).value
                    FROM sale TABLESAMPLE join_stored(%L) JOIN visit USING (shop)$$, name)
    FROM unnest('{plain, current, grouped}'::text[]) name
    UNION ALL VALUES
    ($$SELECT code, day FROM mixed TABLESAMPLE join_stored('typed')$$),
    ($$SELECT kind, (e).* FROM revenue$$),
    ($$SELECT name, relation, key, sample_table, universe_percent, row_percent, keep_current,
              stale AND keep_current FROM joinsample.samples$$))
INSERT INTO recorded SELECT statements, query, answer(statements, query) FROM changes, queries;

INSERT INTO recorded SELECT statements, query, answer(statements, query) FROM (VALUES
    ('SELECT', 'SELECT count(DISTINCT some_rows) > 3, count(*), sum(sample_factor) FROM some_rows'),
    ('SELECT', 'TABLE some_draws'),
    ('SELECT', 'TABLE all_rows'),
    ('SELECT', 'TABLE some_shops'),
    ('REFRESH MATERIALIZED VIEW kept_shops', 'TABLE kept_shops'),
    ('SET enable_seqscan = off',
     'SELECT count(*), sum(id) FROM sale WHERE joinsample.key_hash(7, shop) < 0.25'),
    ('SELECT', $$SELECT sum(joinsample.key_hash(1, code)), sum(joinsample.key_hash(2, day)),
                        sum(joinsample.key_hash(3, token)), sum(joinsample.key_hash(4, amount)),
                        sum(joinsample.key_hash(5, raw)), sum(joinsample.key_hash(6, mood)),
                        sum(joinsample.key_hash(0.5, at)), sum(joinsample.key_hash(-1, code, day))
                 FROM mixed$$),
    ($$SELECT joinsample.drop_sample('current')$$, 'SELECT DISTINCT name FROM joinsample.samples')
) v(statements, query);

CREATE VIEW changed_answers AS
SELECT * FROM recorded, answer(statements, query) AS now WHERE now IS DISTINCT FROM recorded.answer;
