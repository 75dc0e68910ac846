-- Equal values need not have equal bytes, and few indexes prove a key unique.
\i sql/common/setup.sql
\i sql/common/keys.sql

CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TYPE mood AS ENUM ('sad', 'glad');
ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
CREATE TYPE pair AS (n numeric, t text);

SELECT join_values('int', '(1), (NULL), (NULL), (-1)', 'bigint', '(1), (NULL), (4294967297), (-1)');
SELECT join_values('numeric', '(1), (1.0), (1.00)', 'numeric', '(1.000), (2)');
SELECT join_values('float8', $$(0), ('-0'), ('NaN'), ('-NaN')$$, 'float4', $$('-0'), ('NaN')$$);
SELECT join_values('char(3)', $$('a'), ('a ')$$, 'char(9)', $$('a  '), ('b')$$);
SELECT join_values('text', $$('a'), ('a ')$$, 'varchar', $$('a'), ('b')$$);
SELECT join_values('positive', '(1), (2)', 'smallint', '(2), (3)');
SELECT join_values('mood', $$('sad'), ('calm')$$, 'mood', $$('calm'), ('glad')$$);
SELECT join_values('pair', $$('(1,a)'), ('(1.0,a)'), ('(1,)')$$, 'pair', $$('(1.00,a)'), ('(1,)')$$);
SELECT join_values('interval', $$('1 day'), ('24 hours')$$, 'interval', $$('1440 min'), ('2 days')$$);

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

CREATE TABLE parent (k text UNIQUE);
CREATE TABLE child () INHERITS (parent);
INSERT INTO parent VALUES ('a');
INSERT INTO child VALUES ('a');
SELECT partners('parent');

-- An index that does prove it
CREATE TABLE proven (k text UNIQUE);
INSERT INTO proven VALUES ('a'), ('A');
SELECT partners('proven');

\i sql/common/teardown.sql
