"""Stored samples under an administrator's routine: reindexing, partial restores and archiving."""

import time

import pytest

from stored_samples import (BY_KIND, COUNT, NEW_SALES, PARTITIONS, SHOPS, assert_equals_rebuild,
                            contents, create, estimate, refused, rows, value)


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(SHOPS)
    return db


def test_writes_during_a_concurrent_reindex_are_followed(db, connect):
    create(db, keep_current=True)
    reader, indexer = connect(), connect()

    # The old snapshot holds the command at the point where the table has both indexes.
    reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
    indexer.pgconn.send_query(b"REINDEX TABLE CONCURRENTLY s_sale_sample")
    while not rows(db, "SELECT FROM pg_stat_activity WHERE wait_event = 'virtualxid'"):
        time.sleep(0.01)
    db.execute(f"{NEW_SALES}; UPDATE sale SET price = 0")
    assert estimate(db)
    reader.execute("COMMIT")
    assert not indexer.pgconn.get_result().error_message
    assert_equals_rebuild(db)


@pytest.mark.parametrize("keep_current", [False, True])
def test_a_restore_without_the_rows_of_a_sample(server, db, database, tmp_path, keep_current):
    create(db, keep_current=keep_current)
    server.run("pg_dump", "-Fc", "--exclude-table-data=s_sale_sample", f"--file={tmp_path}/dump",
               database=database)
    expected = estimate(db)
    server.run("pg_restore", "--clean", "--exit-on-error", f"--dbname={database}",
               f"{tmp_path}/dump", quiet=True)

    with refused(db, "55000", "lost its rows"):
        estimate(db)
    db.execute(f"{NEW_SALES}; DELETE FROM sale WHERE id > 3000")
    with refused(db, "55000", "lost its rows"):
        estimate(db)
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert estimate(db) == pytest.approx(expected)


@pytest.mark.parametrize("keep_current", [False, True])
def test_an_empty_sample_has_not_lost_its_rows(db, keep_current):
    create(db, keep_current=keep_current)
    db.execute("CREATE TABLE saved AS TABLE sale; TRUNCATE sale")
    if not keep_current:
        db.execute("SELECT joinsample.refresh_sample('s')")
    db.execute("VACUUM FULL s_sale_sample")
    assert estimate(db)[0] == 0

    db.execute("INSERT INTO sale TABLE saved")
    assert (estimate(db)[0] > 0) == keep_current


def test_a_restore_of_the_schema_alone_has_no_samples(server, db, database, tmp_path):
    create(db, keep_current=True)
    server.run("pg_dump", "-Fc", "--schema-only", f"--file={tmp_path}/dump", database=database)
    server.run("pg_restore", "--clean", "--exit-on-error", f"--dbname={database}",
               f"{tmp_path}/dump", quiet=True)
    db.execute("INSERT INTO sale SELECT i, i % 300 FROM generate_series(1, 3000) i")
    with refused(db, "42704"):
        estimate(db)

    create(db, keep_current=True)
    db.execute(f"DROP TABLE s_sale_sample, s_visit_sample; {NEW_SALES}")
    assert_equals_rebuild(db)


def test_a_partition_that_comes_back_from_an_archive_with_its_trigger(db):
    db.execute(PARTITIONS)
    create(db, keep_current=True)
    before = contents(db)
    trigger = value(db, """SELECT pg_get_triggerdef(oid) FROM pg_trigger
                           WHERE tgrelid = 'early'::regclass AND tgparentid = 0""")
    db.execute(f"""DROP TABLE early; CREATE TABLE early (LIKE sale); {trigger};
                   INSERT INTO early SELECT * FROM flat WHERE id < 1000;
                   ALTER TABLE sale ATTACH PARTITION early FOR VALUES FROM (0) TO (1000)""")
    assert contents(db) == before


def test_a_new_partition_does_not_wait_for_the_others(db, connect):
    db.execute(PARTITIONS)
    create(db, keep_current=True)
    connect().execute("BEGIN; LOCK early")
    db.execute("""SET lock_timeout = '5s'; CREATE TABLE next (LIKE sale);
                  INSERT INTO next SELECT id + 9000, shop FROM flat;
                  ALTER TABLE sale ATTACH PARTITION next FOR VALUES FROM (9000) TO (20000)""")
    assert value(db, "SELECT max(id) FROM s_sale_sample") > 9000


def test_a_partition_whose_triggers_would_miss_replicated_rows(db):
    db.execute(PARTITIONS)
    create(db, keep_current=True)
    db.execute("""ALTER TABLE early ENABLE TRIGGER ALL; SET session_replication_role = replica;
                  DELETE FROM early""")
    with refused(db, "55000", 'table "early"'):
        estimate(db)


@pytest.mark.parametrize("check", ["", "NOT NULL CHECK (value <> '')"])
def test_the_default_of_a_domain_is_not_evaluated(db, check):
    db.execute(f"""CREATE DOMAIN tenant AS text DEFAULT current_setting('app.tenant') {check};
                   ALTER TABLE sale ALTER kind TYPE tenant COLLATE "C" """)
    create(db, percent=100, keep_current=True)
    db.execute("ALTER TABLE sale ADD seller tenant DEFAULT 'ann'")
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert estimate(db, "count(kind || seller COLLATE \"C\")")[0] == value(db, COUNT)


def test_a_refresh_runs_the_owners_code_as_the_owner(db):
    callers = set()
    db.add_notice_handler(lambda notice: callers.add(notice.message_primary))
    with db.transaction(force_rollback=True):
        db.execute("""
            CREATE ROLE ann; GRANT CREATE ON SCHEMA public TO ann; GRANT SELECT ON visit TO ann;
            ALTER TABLE sale OWNER TO ann; SET ROLE ann;
            CREATE FUNCTION tell() RETURNS int IMMUTABLE LANGUAGE plpgsql
            AS $$ BEGIN RAISE NOTICE '%', current_user; RETURN 1; END $$""")
        create(db)
        db.execute("""CREATE INDEX ON s_sale_sample ((id + tell()));
                      CREATE DOMAIN positive AS int DEFAULT tell() CHECK (value >= tell());
                      ALTER TABLE sale ADD tip positive;
                      RESET ROLE; SELECT joinsample.refresh_sample('s')""")
    assert callers == {"ann"}


@pytest.mark.parametrize("command", [
    "DROP TABLE high", "ALTER TABLE t DETACH PARTITION high", "TRUNCATE high",
    "SELECT joinsample.refresh_sample('s')", "TABLE joinsample.samples"])
def test_a_partition_key_is_not_evaluated_for_another_role(db, connect, command):
    db.execute("""
        CREATE FUNCTION who(i int) RETURNS int IMMUTABLE LANGUAGE plpgsql
        AS $$ BEGIN RAISE NOTICE '%', current_user; RETURN i; END $$;
        CREATE TABLE top (id int NOT NULL) PARTITION BY RANGE (who(id));
        CREATE TABLE t PARTITION OF top (PRIMARY KEY (id)) FOR VALUES FROM (0) TO (99)
            PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (50);
        CREATE TABLE high PARTITION OF t FOR VALUES FROM (50) TO (99);
        INSERT INTO t VALUES (1), (60)""")
    create(db, "SELECT count(*) FROM t WHERE keyed_by(id)", percent=100, keep_current=True)

    other, calls = connect(), []
    other.add_notice_handler(lambda notice: calls.append(notice.message_primary))
    other.execute(command)
    assert calls == []
    assert rows(db, "TABLE s_t_sample ORDER BY 1") == rows(db, "TABLE t ORDER BY 1")


RARE = "SELECT count(*) FROM s_sale_sample WHERE kind = 'rare'"


@pytest.mark.parametrize("keep_current", [False, True])
@pytest.mark.parametrize("loss", [
    "DROP TABLE s_sale_groups",
    "SET session_replication_role = replica; TRUNCATE s_sale_groups",
    "SET session_replication_role = replica; UPDATE s_sale_groups SET row_rate = 0.01",
    """ALTER TABLE s_sale_groups DISABLE TRIGGER ALL; DELETE FROM s_sale_groups WHERE row_rate = 1;
       ALTER TABLE s_sale_groups ENABLE TRIGGER ALL"""])
def test_a_refresh_brings_back_the_rates_of_groups(db, loss, keep_current):
    create(db, BY_KIND, percent=10, keep_current=keep_current)
    before = contents(db)
    db.execute(f"{loss}; RESET session_replication_role")
    assert value(db, "SELECT bool_or(stale) FROM joinsample.samples")
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert (value(db, RARE), contents(db)) == (10, before)
    assert_equals_rebuild(db)


def test_a_refresh_after_copying_schema_and_data_apart(server, db, database, tmp_path):
    create(db, BY_KIND, percent=10)
    before = contents(db)
    for section in "schema", "data":
        server.run("pg_dump", f"--{section}-only", f"--file={tmp_path}/{section}",
                   database=database, quiet=True)
    db.execute("DROP EXTENSION joinsample; DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    server.run("psql", "-X", f"--file={tmp_path}/schema", f"--file={tmp_path}/data",
               database=database, quiet=True)

    db.execute("SELECT joinsample.refresh_sample('s')")
    assert (value(db, RARE), contents(db)) == (10, before)


def test_the_schema_of_the_extension_may_be_renamed(db, connect):
    create(db, keep_current=True)
    db.execute("""ALTER SCHEMA joinsample RENAME TO other;
                  CREATE SCHEMA joinsample; CREATE TABLE joinsample.stored_sample ()""")
    writer = connect()
    writer.execute(f"{NEW_SALES}; TRUNCATE visit")
    assert estimate(writer, join="sale {}")[0] == pytest.approx(6000, rel=0.5)
    db.execute("DROP SCHEMA joinsample CASCADE; ALTER SCHEMA other RENAME TO joinsample")
    assert_equals_rebuild(db)


def test_a_renamed_column_keeps_its_index_and_grants(db):
    create(db, keep_current=True)
    db.execute("""CREATE INDEX by_price ON s_sale_sample (price);
                  GRANT SELECT (price) ON s_sale_sample TO PUBLIC;
                  ALTER TABLE sale RENAME price TO cost; ALTER TABLE sale RENAME id TO number;
                  SELECT joinsample.refresh_sample('s'); UPDATE sale SET cost = 0""")
    assert rows(db, """SELECT pg_get_indexdef('by_price'::regclass, 1, true),
                              has_column_privilege('public', 's_sale_sample', 'cost', 'SELECT')
                    """) == [("cost", True)]
    assert_equals_rebuild(db)


def test_rewriting_a_generated_column_needs_a_refresh(db):
    db.execute("ALTER TABLE sale ADD tax float8 GENERATED ALWAYS AS (price / 5) STORED")
    create(db, keep_current=True)
    db.execute("ALTER TABLE sale ADD luck float8 DEFAULT random()")
    assert estimate(db, "sum(tax)")

    # Before SET EXPRESSION, this is the only way to the same event.
    db.execute("ALTER TABLE sale ALTER tax SET EXPRESSION AS (price / 4)"
               if db.info.server_version >= 170000 else
               "ALTER TABLE sale ALTER tax SET STATISTICS 9, ADD fate float8 DEFAULT random()")
    with refused(db, "55000", "rewritten"):
        estimate(db, "sum(tax)")


@pytest.mark.parametrize("drop", ["DROP OWNED BY ann", "DROP SCHEMA mine CASCADE"])
def test_dropping_all_that_a_role_has_leaves_the_tables_of_others(db, drop):
    db.execute(PARTITIONS)
    with db.transaction(force_rollback=True):
        db.execute("""CREATE ROLE ann SUPERUSER; CREATE SCHEMA mine AUTHORIZATION ann;
                      SET ROLE ann; SET search_path = mine, public""")
        create(db, f"{COUNT} GROUP BY kind", percent=10, keep_current=True)
        db.execute(f"RESET ROLE; {drop}; {NEW_SALES}")
        assert rows(db, """SELECT FROM pg_trigger UNION ALL SELECT FROM joinsample.stored_sample
                           UNION ALL SELECT FROM joinsample.stored_part""") == []
