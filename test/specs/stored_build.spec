# Building, refreshing and dropping a stored sample, beside readers and writers.
# The sample holds every row, so its count shows which state a reader sees.

setup
{
    CREATE TABLE item (id int PRIMARY KEY, k int);
    INSERT INTO item SELECT i, i FROM generate_series(1, 10) i;
    CREATE FUNCTION build(keep_current bool) RETURNS bigint LANGUAGE sql AS $$
        SELECT count(*) FROM joinsample.create_sample('s',
            ARRAY['SELECT count(*) FROM item WHERE keyed_by(k)'], 100, keep_current => $1) $$;
}

teardown
{
    DROP TABLE IF EXISTS item, s_item_sample;
    DROP FUNCTION build;
}

session builder
step begin        { BEGIN; }
step begin_fixed  { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM item; }
step create       { SELECT build(false); }
step create_kept  { SELECT build(true); }
step add_column   { ALTER TABLE item ADD extra int DEFAULT 1; }
step refresh      { SELECT joinsample.refresh_sample('s'); }
step drop         { SELECT joinsample.drop_sample('s'); }
step commit       { COMMIT; }
step rollback     { ROLLBACK; }

session other
step o_begin        { BEGIN; }
step o_begin_fixed  { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS snapshot; }
step o_insert       { INSERT INTO item VALUES (11, 11); }
step o_update       { UPDATE item SET k = 0 WHERE id = 1; }
step o_read         { SELECT count(*), sum(k) FROM item TABLESAMPLE join_stored('s'); }
step o_read_extra   { SELECT sum(extra) FROM item TABLESAMPLE join_stored('s'); }
step o_create       { SELECT build(false); }
step o_refresh      { SELECT joinsample.refresh_sample('s'); }
step o_commit       { COMMIT; }

# A sample appears at its commit. Without keep_current, writers do not wait.
permutation begin create o_read o_insert commit o_read

# With keep_current, no write falls between the build and the triggers.
permutation begin create_kept o_insert commit o_read
permutation o_begin o_insert create_kept o_commit o_read
permutation begin_fixed o_insert create_kept commit o_read
permutation o_begin_fixed create_kept o_insert o_commit o_read

# A snapshot that is older than the sample does not take it for an empty one.
permutation o_begin_fixed create o_read o_commit o_read

# Readers do not wait for a refresh, and see the old rows or the new.
permutation create o_insert begin refresh o_read commit o_read
permutation create o_insert begin refresh rollback o_read
permutation create o_insert o_begin_fixed refresh o_read o_commit o_read

# Where an old snapshot would see a mixture, it is refused.
permutation create o_begin_fixed add_column refresh o_read_extra o_commit o_read_extra
permutation create_kept o_begin_fixed refresh o_update o_read o_commit o_read
permutation create_kept begin_fixed o_update refresh rollback o_read

# One transaction at a time works on a sample.
permutation begin create o_create commit
permutation begin create o_create rollback o_read
permutation create begin refresh o_refresh commit o_read
permutation create begin drop o_refresh commit
permutation create begin drop o_read commit

# A writer that waited for a refresh or a drop goes on.
permutation create_kept begin refresh o_insert commit o_read
permutation create_kept begin drop o_insert commit
