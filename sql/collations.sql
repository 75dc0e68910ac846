-- Under a nondeterministic collation, different texts are equal. Only ICU has such collations.
SELECT NOT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS lacks_icu \gset
\if :lacks_icu
\quit
\endif
\i sql/common/setup.sql
\i sql/common/keys.sql

CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT join_values('text COLLATE nocase', $$('a'), ('A')$$, 'text', $$('A'), ('b')$$);

-- PostgreSQL's own hash join loses these rows.
SET enable_hashjoin = off;
SELECT join_values('name COLLATE nocase', $$('a'), ('A')$$, 'text', $$('A'), ('b')$$);
RESET enable_hashjoin;

-- An index under another collation proves nothing.
CREATE TABLE cased (k text UNIQUE);
INSERT INTO cased VALUES ('a'), ('A');
SELECT partners('cased', 'COLLATE nocase');

\i sql/common/teardown.sql
