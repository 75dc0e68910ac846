"""`stale` is false only for a sample that equals its rebuild."""

import os
import signal
import time
from pathlib import Path

import pytest

from stored_samples import (BY_KIND, NEW_SALES, PARTITIONS, SHOPS, create, estimate, refused, stale,
                            value)

FRESH = {"sale": False, "visit": False}
REPORT = "SELECT pg_stat_force_next_flush()"
EVENT_TRIGGERS = """ALTER EVENT TRIGGER joinsample_after_ddl {0};
                    ALTER EVENT TRIGGER joinsample_after_drop {0}"""
DETACH = "ALTER TABLE sale DETACH PARTITION early"


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(SHOPS)
    return db


def build_on_counters_of_zero(db):
    db.execute(REPORT)
    db.execute("SELECT pg_stat_reset()")
    create(db)
    assert stale(db) == FRESH


@pytest.mark.parametrize("reset", ["pg_stat_reset()",
                                   "pg_stat_reset_single_table_counters('sale'::regclass)"])
def test_counters_that_were_reset_prove_nothing(db, reset):
    build_on_counters_of_zero(db)
    db.execute(f"UPDATE sale SET price = 0; {REPORT}")
    db.execute(f"SELECT {reset}")
    assert stale(db)["sale"] is None
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert stale(db) == FRESH


def test_a_copy_of_the_database_has_other_counters(server, db, database):
    build_on_counters_of_zero(db)
    db.execute("UPDATE sale SET price = 0")
    db.close()
    with server.connect() as admin:
        admin.execute(f"CREATE DATABASE {database}_copy TEMPLATE {database}")
        with server.connect(f"{database}_copy") as copy:
            assert stale(copy)["sale"]
        admin.execute(f"DROP DATABASE {database}_copy WITH (FORCE)")


def test_a_restart_a_crash_a_standby_and_its_promotion(start_server):
    server = start_server()
    with server.connect() as db:
        db.execute(f"CREATE EXTENSION joinsample; {SHOPS}")
        build_on_counters_of_zero(db)
    server.restart()

    db = server.connect()
    assert stale(db) == FRESH
    db.execute("UPDATE sale SET price = 0")
    os.kill(db.info.backend_pid, signal.SIGKILL)
    while "automatic recovery" not in server.log():
        time.sleep(0.01)
    db.close()
    server.wait_until_ready()
    with server.connect() as db:
        assert stale(db)["sale"] is None
        db.execute("SELECT joinsample.refresh_sample('s')")
        create(db, "SELECT count(*) FROM shop WHERE keyed_by(id)", name="live", keep_current=True)
        db.execute("UPDATE sale SET price = 1")

    Path(server.host, "data/standby.signal").touch()
    server.restart()
    with server.connect() as db:
        assert stale(db) == {"sale": None, "visit": None, "shop": False}
        db.execute("SELECT pg_promote()")
        assert stale(db) == {"sale": True, "visit": True, "shop": False}


@pytest.mark.parametrize("keep_current", [False, True])
@pytest.mark.parametrize("write", [
    "DELETE FROM s_sale_sample WHERE id < 1000", "UPDATE s_sale_sample SET price = 0",
    "INSERT INTO s_sale_sample VALUES (0)", "TRUNCATE s_sale_sample"])
def test_a_replica_writes_to_a_sample_table(db, write, keep_current):
    create(db, keep_current=keep_current)
    db.execute("ALTER TABLE s_sale_sample ENABLE TRIGGER ALL")
    assert stale(db) == FRESH
    db.execute(f"SET session_replication_role = replica; {write}")
    assert stale(db)["sale"]
    with refused(db, "55000", "written to"):
        estimate(db)


@pytest.mark.parametrize("change, verdict", [
    ("""CREATE TABLE next (LIKE sale); INSERT INTO next SELECT id + 9000, shop FROM flat;
        ALTER TABLE sale ATTACH PARTITION next DEFAULT""", True),
    ("CREATE TABLE next PARTITION OF sale DEFAULT", True),
    (DETACH, True),
    ("DROP TABLE early", True),
    ("ALTER TABLE early DISABLE TRIGGER ALL", True),
    (f"""{DETACH}; DELETE FROM early;
         ALTER TABLE sale ATTACH PARTITION early FOR VALUES FROM (0) TO (1000)""", None),
])
def test_ddl_while_the_event_triggers_are_off(db, change, verdict):
    db.execute(PARTITIONS)
    create(db, keep_current=True)
    db.execute(f"{EVENT_TRIGGERS.format('DISABLE')}; {change}")
    assert stale(db)["sale"] is verdict

    # Changes that are followed do not cover up those that were missed.
    db.execute(f"""{EVENT_TRIGGERS.format('ENABLE ALWAYS')};
                   CREATE TABLE last PARTITION OF sale FOR VALUES FROM (-9) TO (0);
                   DROP TABLE last""")
    assert stale(db)["sale"] is verdict
    if verdict:
        with refused(db, "55000", "unnoticed"):
            estimate(db)
    db.execute(f"SELECT joinsample.refresh_sample('s'); {NEW_SALES}")
    assert stale(db) == FRESH


def test_a_renamed_label_would_select_other_rows(db):
    db.execute("""CREATE TYPE payment AS ENUM ('rare', 'card', 'cash');
                  ALTER TABLE sale ALTER kind TYPE payment USING kind::payment""")
    create(db, BY_KIND, percent=10)
    db.execute("ALTER TYPE payment ADD VALUE 'cheque'")
    assert stale(db) == FRESH
    db.execute("ALTER TYPE payment RENAME VALUE 'rare' TO 'barter'")
    assert stale(db) == {"sale": True, "visit": False}
    assert value(db, "SELECT count(*) FROM sale TABLESAMPLE join_stored('s')")
