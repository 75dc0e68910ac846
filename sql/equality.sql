-- Equal values need not have equal bytes, and few indexes prove a key unique.
\i sql/common/setup.sql

CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TYPE mood AS ENUM ('sad', 'glad');
ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
CREATE TYPE pair AS (n numeric, t text);

-- Joins two lists of values by each kind of comparison, and counts the strata of the first.
CREATE FUNCTION join_values(left_type text, lefts text, right_type text, rights text)
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    op text;
BEGIN
    EXECUTE format('CREATE TABLE l (k %s); CREATE TABLE r (k %s)', left_type, right_type);
    EXECUTE format('INSERT INTO l VALUES %s; INSERT INTO r VALUES %s', lefts, rights);
    FOREACH op IN ARRAY '{=, <>, <}'::text[] LOOP
        RETURN NEXT op || ' ' || compare(format(
            'SELECT l.ctid, r.ctid FROM l TABLESAMPLE join_percent(100) JOIN r ON l.k %s r.k', op));
    END LOOP;
    RETURN QUERY SELECT count(*) || ' strata' FROM l TABLESAMPLE join_rows(1) WHERE stratified_by(k);
    DROP TABLE l, r;
END $$;

SELECT join_values('int', '(1), (NULL), (NULL), (-1)', 'bigint', '(1), (NULL), (4294967297), (-1)');
SELECT join_values('numeric', '(1), (1.0), (1.00)', 'numeric', '(1.000), (2)');
SELECT join_values('float8', $$(0), ('-0'), ('NaN'), ('-NaN')$$, 'float4', $$('-0'), ('NaN')$$);
SELECT join_values('char(3)', $$('a'), ('a ')$$, 'char(9)', $$('a  '), ('b')$$);
SELECT join_values('text', $$('a'), ('a ')$$, 'varchar', $$('a'), ('b')$$);
SELECT join_values('text COLLATE nocase', $$('a'), ('A')$$, 'text', $$('A'), ('b')$$);
SELECT join_values('positive', '(1), (2)', 'smallint', '(2), (3)');
SELECT join_values('mood', $$('sad'), ('calm')$$, 'mood', $$('calm'), ('glad')$$);
SELECT join_values('pair', $$('(1,a)'), ('(1.0,a)'), ('(1,)')$$, 'pair', $$('(1.00,a)'), ('(1,)')$$);
SELECT join_values('interval', $$('1 day'), ('24 hours')$$, 'interval', $$('1440 min'), ('2 days')$$);

-- PostgreSQL's own hash join loses these rows.
SET enable_hashjoin = off;
SELECT join_values('name COLLATE nocase', $$('a'), ('A')$$, 'text', $$('A'), ('b')$$);
RESET enable_hashjoin;

-- The same text inline, compressed and external
CREATE TABLE long (id int, k text);
ALTER TABLE long ALTER k SET STORAGE plain;
INSERT INTO long VALUES (1, repeat('x', 5000));
ALTER TABLE long ALTER k SET STORAGE main;
INSERT INTO long VALUES (2, repeat('x', 5000));
ALTER TABLE long ALTER k SET STORAGE external;
INSERT INTO long VALUES (3, repeat('x', 5000)), (4, repeat('x', 4999) || 'y');
SELECT compare('SELECT x.id, y.id, md5(y.k) FROM long x TABLESAMPLE join_percent(100)
                JOIN long y USING (k)');
SELECT compare($$SELECT id FROM long TABLESAMPLE join_percent(100) WHERE k = repeat('x', 5000)$$);

-- Composite and expression keys
SELECT compare('SELECT a.id, b.id FROM a TABLESAMPLE join_percent(100) JOIN b USING (id, k)');
SELECT compare('SELECT a.id, b.id FROM a TABLESAMPLE join_percent(100)
                JOIN b ON a.id::numeric(9, 2) = b.w::numeric');

-- Each of these tables has two rows for the key 'a', and a unique index that seems to deny it.
CREATE TABLE fact AS SELECT 'a'::text AS k;
CREATE FUNCTION partners(dimension text, how text DEFAULT '') RETURNS text LANGUAGE plpgsql
SET joinsample.strategy = olken AS $$
BEGIN
    RETURN cardinality(rows_of(format(
        'SELECT d.ctid FROM fact TABLESAMPLE join_rows(9) LEFT JOIN %I d ON d.k = fact.k %s',
        dimension, how))) || ' by unique index';
EXCEPTION WHEN feature_not_supported THEN
    SET LOCAL joinsample.strategy = auto;
    RETURN cardinality(rows_of(format(
        'SELECT d.ctid FROM fact TABLESAMPLE join_rows(9) LEFT JOIN %I d ON d.k = fact.k %s',
        dimension, how))) || ' without it';
END $$;

CREATE TABLE partial AS SELECT 'a'::text AS k, n FROM generate_series(1, 2) n;
CREATE UNIQUE INDEX ON partial (k) WHERE n = 1;
SELECT partners('partial');

CREATE TABLE wider AS TABLE partial;
CREATE UNIQUE INDEX ON wider (k, n);
SELECT partners('wider');

CREATE TABLE deferred (k text UNIQUE DEFERRABLE INITIALLY DEFERRED);
BEGIN;
INSERT INTO deferred VALUES ('a'), ('a');
SELECT partners('deferred');
ROLLBACK;

CREATE TABLE invalid AS TABLE partial;
\set VERBOSITY sqlstate
CREATE UNIQUE INDEX CONCURRENTLY ON invalid (k);
\set VERBOSITY default
SELECT partners('invalid');

CREATE TABLE cased (k text UNIQUE);
INSERT INTO cased VALUES ('a'), ('A');
SELECT partners('cased', 'COLLATE nocase');

CREATE TABLE parent (k text UNIQUE);
CREATE TABLE child () INHERITS (parent);
INSERT INTO parent VALUES ('a');
INSERT INTO child VALUES ('a');
SELECT partners('parent');

-- An index that does prove it
SELECT partners('cased');

\i sql/common/teardown.sql
