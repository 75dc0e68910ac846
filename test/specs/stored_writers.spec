# Writers of a table whose stored sample is kept current. The sample holds every row.

setup
{
    CREATE TABLE item (id int PRIMARY KEY, k int) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF item FOR VALUES FROM (0) TO (10);
    CREATE TABLE high PARTITION OF item FOR VALUES FROM (10) TO (20);
    INSERT INTO item VALUES (1, 1), (2, 2), (11, 11);
    SELECT count(*) FROM joinsample.create_sample('s',
        ARRAY['SELECT count(*) FROM item WHERE keyed_by(k)'], 100, keep_current => true);
}

teardown
{
    DROP TABLE IF EXISTS item, high, s_item_sample;
}

session first
step a_begin     { BEGIN; }
step a_update    { UPDATE item SET k = k + 100 WHERE id = 1; }
step a_delete    { DELETE FROM item WHERE id = 1; }
step a_truncate  { TRUNCATE high; }
step a_commit    { COMMIT; }
step a_rollback  { ROLLBACK; }

session second
step b_update    { UPDATE item SET k = k + 1000 WHERE id = 1; }
step b_other     { UPDATE low SET k = 0 WHERE id = 2; }
step b_insert    { INSERT INTO item VALUES (1, 7); }
step b_detach    { ALTER TABLE item DETACH PARTITION high CONCURRENTLY; }

session reader
step read        { SELECT * FROM item TABLESAMPLE join_stored('s') ORDER BY id; }

# Writers wait only where they would without the sample.
permutation a_begin a_update b_other read a_commit read
permutation a_begin a_truncate b_other a_commit read

# Two changes of one row.
permutation a_begin a_update b_update a_commit read
permutation a_begin a_update b_update a_rollback read
permutation a_begin a_delete b_insert a_commit read

# Queries leave a partition out before its detachment ends.
permutation a_begin a_update b_detach read a_commit read
