# What other sessions do between a cursor's DECLARE and its FETCHes does not reach its sample.

setup
{
    CREATE TABLE kind (id int, name text);
    CREATE UNIQUE INDEX kind_id ON kind (id);
    INSERT INTO kind VALUES (1, 'old');
    CREATE TABLE item AS SELECT 1 AS id FROM generate_series(1, 2);
    CREATE TABLE other ();
}

teardown { DROP TABLE kind, item, other; }

session reader
setup { BEGIN; }
step olken { SET LOCAL joinsample.strategy = olken; }
step stream { SET LOCAL joinsample.strategy = stream; }
step declare
{
    DECLARE c CURSOR FOR
    SELECT name FROM item TABLESAMPLE join_draws(3) LEFT JOIN kind USING (id);
}
step fetch_one { FETCH c; }

# Taking a new lock makes the session notice changes to the catalogs.
step notice { LOCK other; }
step fetch_all { FETCH ALL c; }
step commit { COMMIT; }

session writer
step update { UPDATE kind SET name = 'new'; DELETE FROM item; }
step vacuum { VACUUM (TRUNCATE off) kind, item; }
step drop_index { DROP INDEX CONCURRENTLY kind_id; }

permutation declare update vacuum fetch_all commit
permutation declare fetch_one update vacuum fetch_all commit
permutation olken declare update vacuum fetch_all commit
permutation olken declare drop_index notice fetch_all commit
permutation stream declare drop_index notice fetch_all commit
