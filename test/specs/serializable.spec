# SERIALIZABLE notices write skew, however the sampler reads a table. Each transaction samples
# or counts the table that the other one writes, so the second to commit must fail.

setup
{
    CREATE TABLE ward (id int PRIMARY KEY);
    CREATE TABLE doctor (id int PRIMARY KEY, ward int) PARTITION BY LIST (id);
    CREATE TABLE doctor_all PARTITION OF doctor DEFAULT;
    INSERT INTO ward VALUES (1), (2);
    INSERT INTO doctor VALUES (1, 1), (2, 1);
}

teardown { DROP TABLE ward, doctor; }

session s1
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step by_page { SELECT count(*) FROM doctor TABLESAMPLE join_rows(1); }
step by_line_pointer
{
    SET LOCAL joinsample.strategy = olken;
    SELECT count(*) FROM doctor TABLESAMPLE join_rows(1);
}
step by_index
{
    SET LOCAL joinsample.strategy = olken;
    SELECT count(*) FROM ward TABLESAMPLE join_rows(1) LEFT JOIN doctor_all USING (id);
}
step unrelated { SELECT count(*) FROM joinsample.result TABLESAMPLE join_rows(1); }
step write1 { INSERT INTO ward VALUES (3); }
step commit1 { COMMIT; }

session s2
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read2 { SELECT count(*) FROM ward; }
step insert2 { INSERT INTO doctor VALUES (3, 1); }
step delete2 { DELETE FROM doctor; }
step commit2 { COMMIT; }

# The write comes after the sample, and meets its predicate lock.
permutation by_page read2 insert2 write1 commit1 commit2
permutation by_line_pointer read2 insert2 write1 commit1 commit2
permutation by_index read2 insert2 write1 commit1 commit2

# The write comes first, and the sampler meets the changed rows.
permutation read2 delete2 by_page write1 commit1 commit2
permutation read2 delete2 by_line_pointer write1 commit1 commit2
permutation read2 delete2 by_index write1 commit1 commit2

# Without the sample of doctors there is no conflict.
permutation unrelated read2 insert2 write1 commit1 commit2
