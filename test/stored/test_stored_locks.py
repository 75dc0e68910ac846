"""A sample that is kept current adds no deadlock, and no wait for what it does not concern."""

import time

import pytest

from stored_samples import (BY_KIND, NEW_SALES, PARTITIONS, SHOPS, assert_equals_rebuild, create,
                            refused, rows, stale, value)


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(f"{SHOPS}; {PARTITIONS}")
    create(db, BY_KIND, percent=30, keep_current=True)
    return db


def start(db, connection, statement):
    """Returns when the statement waits for a lock, or has ended."""
    connection.pgconn.send_query(statement.encode())
    while connection.pgconn.is_busy() and not value(db, "SELECT pg_blocking_pids(%s)",
                                                    connection.info.backend_pid):
        time.sleep(0.005)
        connection.pgconn.consume_input()


def finish(connection):
    while result := connection.pgconn.get_result():
        assert not result.error_message


@pytest.mark.parametrize("drop", [
    "DROP TABLE s_sale_sample", "DROP TABLE s_sale_sample, s_visit_sample",
    "DROP TABLE s_sale_groups, sale", "DROP TABLE s_sale_sample, sale", "DROP TABLE sale",
    "TRUNCATE sale"])
def test_a_writer_goes_on_while_a_command_waits_for_it(db, connect, drop):
    writer, dropper = connect(), connect()
    writer.execute("INSERT INTO early VALUES (0)")
    writer.execute("BEGIN; LOCK early IN ROW EXCLUSIVE MODE")
    start(db, dropper, drop)
    writer.execute("UPDATE early SET price = 0; UPDATE visit SET minutes = 0; COMMIT")
    finish(dropper)
    assert all(stale(db).values())


def test_a_command_comes_to_wait_for_a_writer_that_waits_for_it(db, connect):
    writer, dropper = connect(), connect()
    dropper.execute("BEGIN; LOCK s_sale_sample")
    start(db, writer, NEW_SALES)
    dropper.execute("DROP TABLE s_sale_sample, s_visit_sample; COMMIT")
    finish(writer)
    assert value(db, "SELECT count(*) FROM sale") == 6000
    assert rows(db, "SELECT FROM pg_trigger UNION ALL SELECT FROM joinsample.stored_lapse") == []


def test_a_mere_wait_loses_nothing_and_obeys_lock_timeout(db, connect):
    writer, indexer = connect(), connect()
    indexer.execute("BEGIN; CREATE INDEX ON s_sale_sample (price)")
    writer.execute("SET deadlock_timeout = '40ms'")
    with refused(writer, "55P03"):
        writer.execute(f"SET LOCAL lock_timeout = '50ms'; {NEW_SALES}")
    start(db, writer, NEW_SALES)
    time.sleep(0.05)
    indexer.execute("COMMIT")
    finish(writer)
    assert_equals_rebuild(db)


@pytest.mark.parametrize("removal", ["DROP TABLE odd", "ALTER TABLE next DETACH PARTITION odd"])
def test_a_partition_goes_while_others_are_written(db, connect, removal):
    db.execute("""CREATE TABLE next PARTITION OF sale DEFAULT PARTITION BY HASH (id);
                  CREATE TABLE even PARTITION OF next FOR VALUES WITH (MODULUS 2, REMAINDER 0);
                  CREATE TABLE odd PARTITION OF next FOR VALUES WITH (MODULUS 2, REMAINDER 1);
                  INSERT INTO sale SELECT id + 9000, shop, price, kind FROM flat""")
    writer = connect()
    writer.execute("BEGIN; DELETE FROM early WHERE id % 2 = 0; TRUNCATE late")
    db.execute(f"SET lock_timeout = '5s'; {removal}")
    writer.execute("UPDATE sale SET price = 0; COMMIT")
    assert_equals_rebuild(db)


def test_a_locked_table_holds_up_nothing_else(db, connect):
    db.execute("CREATE TYPE mood AS ENUM ('sad'); SET lock_timeout = '5s'")
    connect().execute("BEGIN; LOCK sale")
    db.execute("""ALTER TYPE mood RENAME VALUE 'sad' TO 'glad'; CREATE TABLE other (id int);
                  ALTER TABLE other ALTER id TYPE bigint; DROP TABLE other""")
    assert stale(db) == {"sale": None, "visit": False}


def test_two_drops_of_partitions_under_different_parents(db, connect):
    for number in (1, 2):
        low = number * 10000
        db.execute(f"""
            CREATE TABLE half{number} PARTITION OF sale FOR VALUES FROM ({low}) TO ({low + 100})
                PARTITION BY HASH (id);
            CREATE TABLE kept{number} PARTITION OF half{number}
                FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE lost{number} PARTITION OF half{number}
                FOR VALUES WITH (MODULUS 2, REMAINDER 1)""")
    first, second = connect(), connect()
    first.execute("BEGIN; LOCK half1")
    second.execute("BEGIN; LOCK half2")
    start(db, first, "DROP TABLE lost1; COMMIT")
    second.execute("DROP TABLE lost2; COMMIT")
    finish(first)
    assert rows(db, "SELECT FROM pg_class WHERE relname LIKE 'lost_'") == []
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert_equals_rebuild(db)
