"""Stored samples under DDL, dumps, cancels, crashes, other roles and odd names."""

import os
import signal
import time

import psycopg
import pytest

from stored_samples import (BY_KIND, COUNT, NEW_SALES, PAIRS, SHOPS, STORED, advise,
                            assert_equals_rebuild, contents, create, estimate, refused, rows,
                            shop_fixtures, stale, undone, value)

LEFT_OVER = """
    SELECT relname FROM pg_class WHERE relname LIKE 's\\_%' UNION ALL SELECT tgname FROM pg_trigger
    UNION ALL SELECT name FROM joinsample.stored_sample
    UNION ALL SELECT name FROM joinsample.stored_part"""

shops, db = shop_fixtures()


def test_stale_follows_writes_until_a_refresh(db):
    create(db)
    before = contents(db)
    db.execute(NEW_SALES)
    assert (stale(db), contents(db)) == ({"sale": True, "visit": False}, before)

    db.execute("SELECT joinsample.refresh_sample('s')")
    assert stale(db) == {"sale": False, "visit": False}
    assert set(contents(db)[0]) > set(before[0]) and contents(db)[1] == before[1]
    db.execute("TRUNCATE visit")
    assert stale(db) == {"sale": False, "visit": True}


@pytest.mark.parametrize("removal", [
    "SELECT joinsample.drop_sample('s')",
    "DROP TABLE s_sale_sample, s_visit_sample",
    "DROP TABLE sale; SELECT joinsample.drop_sample('s')",
])
def test_nothing_is_left_behind(db, removal):
    create(db, BY_KIND, percent=10, keep_current=True)
    db.execute(removal)
    assert rows(db, LEFT_OVER) == []


def test_renames_and_moves(db):
    create(db, BY_KIND, percent=10, keep_current=True)
    expected = estimate(db, "sum(price)")
    db.execute("""CREATE SCHEMA attic;
                  ALTER TABLE sale RENAME price TO cost; ALTER TABLE sale RENAME shop TO store;
                  ALTER TABLE sale RENAME TO deal; ALTER TABLE deal SET SCHEMA attic;
                  ALTER TABLE s_visit_sample SET SCHEMA attic;
                  ALTER TABLE s_sale_groups RENAME TO g;
                  ALTER TABLE s_sale_sample RENAME price TO p; ALTER SCHEMA attic RENAME TO loft""")

    assert estimate(db, "sum(cost)", "loft.deal {} JOIN visit ON shop = store") == expected
    db.execute("UPDATE loft.deal SET cost = 0; SELECT joinsample.refresh_sample('s')")
    assert value(db, "SELECT max(cost) FROM s_sale_sample") == 0


@pytest.mark.parametrize("change, column", [
    ("ALTER TABLE sale ADD tip int DEFAULT 1", "tip"),
    ("ALTER TABLE sale DROP price, ADD price int DEFAULT 1", "price"),
    ("ALTER TABLE sale ALTER price TYPE int", "price"),
    ("ALTER TABLE s_sale_sample DROP price", "price"),
    ("ALTER TABLE sale ALTER shop TYPE numeric", "shop"),
])
def test_a_column_without_a_copy_needs_a_refresh(db, change, column):
    create(db, percent=100)
    db.execute(change)
    assert stale(db)["sale"]
    with refused(db, "55000", f'column "{column}"'):
        estimate(db, f"sum({column})")

    db.execute("SELECT joinsample.refresh_sample('s')")
    assert estimate(db, f"sum({column})")[0] == pytest.approx(
        float(value(db, f"SELECT sum({column}) FROM {PAIRS.format('')}")))


def test_a_dropped_key(db):
    create(db, keep_current=True)
    db.execute("ALTER TABLE sale DROP shop; DELETE FROM sale WHERE id > 5")
    with refused(db, "55000", "sampled by"):
        estimate(db, join="sale {}")
    with refused(db, "55000", "create it again"):
        db.execute("SELECT joinsample.refresh_sample('s')")


def test_a_table_that_takes_the_name_of_a_dropped_one_is_not_covered(db):
    create(db, keep_current=True)
    db.execute("DROP TABLE sale; CREATE TABLE sale AS SELECT 20 AS shop")
    assert stale(db) == {None: True, "visit": False}
    with refused(db, "0A000", "covers none"):
        estimate(db, join="sale {}")
    with refused(db, "55000", "dropped"):
        db.execute("SELECT joinsample.refresh_sample('s')")


def test_without_one_sample_table_the_other_still_serves(db):
    create(db, percent=100, keep_current=True)
    db.execute(f"DROP TABLE s_sale_sample; {NEW_SALES}")
    assert estimate(db)[0] == value(db, COUNT)


@pytest.mark.parametrize("write", [
    "DELETE FROM s_sale_sample", "TRUNCATE s_sale_sample", "UPDATE s_sale_groups SET row_rate = 1",
    "INSERT INTO s_visit_sample TABLE visit"])
def test_sample_tables_refuse_writes(db, write):
    create(db, BY_KIND, percent=10)
    with refused(db, "42809", "belongs to stored sample"):
        db.execute(write)


def test_an_unknown_format_is_refused_but_can_be_dropped(db):
    create(db, keep_current=True)
    db.execute(f"UPDATE joinsample.stored_sample SET format = 2; {NEW_SALES}")
    for statement in (f"SELECT FROM sale {STORED}", "SELECT joinsample.refresh_sample('s')"):
        with refused(db, "55000", "format 2"):
            db.execute(statement)
    db.execute("SELECT joinsample.drop_sample('s')")


def test_dropping_the_extension_leaves_all_tables(db):
    db.execute("""CREATE TABLE split (id int PRIMARY KEY, shop int) PARTITION BY LIST (id);
                  CREATE TABLE rest PARTITION OF split DEFAULT""")
    create(db, COUNT, "SELECT count(*) FROM split JOIN sale USING (shop)", keep_current=True)
    db.execute(f"DROP EXTENSION joinsample; {NEW_SALES}; INSERT INTO split VALUES (1, 1)")

    assert value(db, "SELECT count(*) FROM sale") == 6000
    assert rows(db, "SELECT FROM pg_trigger") == []
    assert db.execute("DELETE FROM s_sale_sample").rowcount > 0


ODD = '''"Sché.ma"."Sa""le; DROP TABLE shop --"'''
ODD_NAME = """it's "été"; DROP TABLE shop --\\ %s""" + "é" * 80


def create_odd(db):
    db.execute(f'''
        CREATE SCHEMA "Sché.ma";
        CREATE TABLE {ODD} ("I d" int PRIMARY KEY, gone int, "K'e.""y" int, "-" text)
            PARTITION BY RANGE ("I d");
        ALTER TABLE {ODD} DROP gone;
        CREATE TABLE "Sché.ma".rest PARTITION OF {ODD} DEFAULT;
        INSERT INTO {ODD} SELECT id, shop, kind FROM sale''')
    join = f'''{ODD} {{}} JOIN visit ON shop = "K'e.""y"'''
    create(db, f'SELECT count(*) FROM {join.format("")} GROUP BY "-"', name=ODD_NAME, percent=20,
           keep_current=True)
    return "SELECT estimate_count(*) FROM " + join.format(
        f"TABLESAMPLE join_stored($${ODD_NAME}$$)")


def test_odd_names_stay_text(db):
    query = create_odd(db)
    db.execute(f'''UPDATE {ODD} SET "K'e.""y" = 20 + "I d" % 200''')
    assert value(db, query)
    assert_equals_rebuild(db, ODD_NAME)
    db.execute("SELECT joinsample.drop_sample(%s)", [ODD_NAME])
    assert value(db, "SELECT count(*) FROM shop") == 300


@pytest.mark.parametrize("options", [["--jobs=2"], ["--single-transaction"]], ids=["jobs", "one"])
def test_dump_and_restore(server, connect, database, tmp_path, options):
    db = connect()
    db.execute(f"{SHOPS}; CREATE TABLE doomed AS TABLE visit")
    odd_query = create_odd(db)
    create(db, keep_current=True)
    create(db, "SELECT count(*) FROM doomed JOIN sale USING (shop)", name="half")
    db.execute(f"""DROP TABLE doomed; ALTER TABLE sale RENAME price TO cost;
                   CREATE MATERIALIZED VIEW kept AS {odd_query}""")
    listing = """SELECT name, relation::text, key, sample_table::text, universe_percent,
                        row_percent, built_at, keep_current FROM joinsample.samples"""

    server.run("pg_dump", "-Fc", f"--file={tmp_path}/dump", database=database)
    db.execute(f"CREATE DATABASE {database}_copy")
    server.run("pg_restore", "--exit-on-error", *options, f"--dbname={database}_copy",
               f"{tmp_path}/dump")
    with server.connect(f"{database}_copy") as copy:
        for query in listing, odd_query, "TABLE kept":
            assert rows(copy, query) == rows(db, query)
        assert estimate(copy, "sum(cost)") == pytest.approx(estimate(db, "sum(cost)"))

        copy.execute(f'''UPDATE sale SET shop = shop + 1; UPDATE {ODD} SET "-" = 'rare';
                         ALTER TABLE sale RENAME cost TO price''')
        assert_equals_rebuild(copy)
        assert_equals_rebuild(copy, ODD_NAME)
        copy.execute('''TRUNCATE "Sché.ma".rest''')
        assert_equals_rebuild(copy, ODD_NAME)
        copy.execute("DROP MATERIALIZED VIEW kept; DROP EXTENSION joinsample")
    db.execute(f"DROP DATABASE {database}_copy WITH (FORCE)")


@pytest.fixture
def roles(db):
    """Ann owns the tables and the sample, and the session is Bob's."""
    db.execute("""CREATE ROLE ann; CREATE ROLE bob; GRANT CREATE ON SCHEMA public TO ann, bob;
                  ALTER TABLE sale OWNER TO ann; ALTER TABLE visit OWNER TO ann; SET ROLE ann""")
    create(db, keep_current=True)
    db.execute("SET ROLE bob")
    return lambda statement: db.execute(f"SET ROLE ann; {statement}; SET ROLE bob")


def test_reading_needs_rights_to_both_tables(db, roles):
    query = f"SELECT sum(price) FROM sale {STORED}"
    for granted, missing in (("sale", "s_sale_sample"), ("s_sale_sample", "sale")):
        with undone(db):
            roles(f"GRANT SELECT ON {granted} TO bob")
            assert rows(db, "TABLE joinsample.samples") == []
            with refused(db, "42501", f"table {missing}"):
                db.execute(query)

    roles("GRANT SELECT (price) ON sale, s_sale_sample TO bob")
    assert value(db, query) and list(stale(db)) == ["sale"]
    roles("GRANT SELECT ON sale TO bob")
    with refused(db, "42501", "s_sale_sample"):
        db.execute(f"SELECT kind FROM sale {STORED}")


def test_a_view_lends_the_sample_only_if_it_has_the_clause(db, roles):
    roles(f"""CREATE VIEW plain AS TABLE sale; CREATE VIEW sampled AS SELECT * FROM sale {STORED};
              GRANT SELECT ON plain, sampled TO bob""")
    assert rows(db, "TABLE sampled")
    with refused(db, "42501", "s_sale_sample"):
        db.execute(f"SELECT * FROM plain, joinsample.result {STORED}")


def test_only_the_owner_may_change_a_sample(db, roles):
    roles("GRANT ALL ON sale, visit, s_sale_sample, s_visit_sample TO bob")
    for statement in ("SELECT joinsample.drop_sample('s')", "SELECT joinsample.refresh_sample('s')",
                      "DELETE FROM joinsample.stored_sample",
                      "UPDATE joinsample.stored_part SET row_rate = 1"):
        with refused(db, "42501"):
            db.execute(statement)


def test_a_reader_may_sample_but_not_add_triggers(db, roles):
    with refused(db, "42501", "sale"):
        advise(db, COUNT, percent=1)
    roles("GRANT SELECT (shop) ON sale, visit TO bob")
    with refused(db, "42501", "whole table"):
        create(db, name="b")

    roles("GRANT SELECT ON sale, visit TO bob")
    with refused(db, "42501", "owner"):
        create(db, name="b", keep_current=True)
    assert create(db, name="b")
    roles("REVOKE SELECT ON sale FROM bob")
    with refused(db, "42501", "sale"):
        db.execute("SELECT joinsample.refresh_sample('b')")


def test_a_writer_needs_no_rights_to_the_sample(db, roles):
    roles("GRANT INSERT ON sale TO bob")
    db.execute("INSERT INTO sale SELECT i, i % 300 FROM generate_series(4000, 5000) i; RESET ROLE")
    assert value(db, "SELECT max(id) FROM s_sale_sample") > 4000
    assert_equals_rebuild(db)


@pytest.mark.parametrize("table", ["sale", "s_sale_sample"])
def test_row_security_is_refused(db, table):
    create(db)
    db.execute(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY")
    for statement in (f"SELECT FROM sale {STORED}", "SELECT joinsample.refresh_sample('s')"):
        with refused(db, "0A000", "row-level security"):
            db.execute(statement)


SLOW = """CREATE FUNCTION slow(id int, seconds float8) RETURNS bool IMMUTABLE LANGUAGE plpgsql
          AS $$ BEGIN PERFORM pg_sleep(seconds) WHERE id > 3000; RETURN true; END $$"""


def test_a_long_build_reports_progress_and_can_be_cancelled(connect):
    db = connect()
    db.execute(f"{SHOPS}; {SLOW}; {NEW_SALES}")
    notices = []

    def cancel(notice):
        notices.append(notice.message_primary)
        db.cancel()
    db.add_notice_handler(cancel)

    with refused(db, "57014"):
        create(db, f"{COUNT} WHERE slow(sale.id, CASE WHEN sale.id IN (3001, 5999) THEN 2.1 END)")
    assert notices[0].startswith('analysing "sale": ') and rows(db, LEFT_OVER) == []


@pytest.mark.parametrize("ending", ["cancel", "crash"])
def test_a_refresh_that_ends_half_way_changes_nothing(start_server, ending):
    server = start_server()
    with server.connect() as db:
        db.execute(f"CREATE EXTENSION joinsample; {SHOPS}; {SLOW}")
        create(db, percent=20)
        before = contents(db), estimate(db)

        # The first table is then done, and the second has half of its new rows.
        db.execute(f"""{NEW_SALES}; INSERT INTO visit SELECT id + 3000, shop FROM visit;
                       CREATE INDEX ON s_visit_sample (slow(id, 60))""")
        builder = server.connect()
        builder.pgconn.send_query(b"SELECT joinsample.refresh_sample('s')")
        while not rows(db, "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'"):
            time.sleep(0.01)
        assert (contents(db), estimate(db)) == before

        db.execute("CHECKPOINT")
        os.kill(builder.info.backend_pid, signal.SIGINT if ending == "cancel" else signal.SIGKILL)
        assert builder.pgconn.get_result().status == psycopg.pq.ExecStatus.FATAL_ERROR
        while ending == "crash" and "redo done" not in server.log() \
                and "redo is not required" not in server.log():
            time.sleep(0.01)
        builder.close()

    server.wait_until_ready()
    with server.connect() as db:
        assert (contents(db), estimate(db)) == before
