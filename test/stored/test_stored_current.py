"""After any change, a sample with keep_current equals its rebuild, or refuses to be read."""

import concurrent.futures
import random

import psycopg
import pytest

from stored_samples import (BY_KIND, COUNT, SHOPS, assert_equals_rebuild, contents, create,
                            estimate, refused, rows, shop_fixtures, undone, value)

# One partition is partitioned again, and one has its columns in another order.
PARTITIONS = """
    ALTER TABLE sale RENAME TO flat;
    CREATE TABLE sale (LIKE flat, PRIMARY KEY (id)) PARTITION BY RANGE (id);
    CREATE TABLE early PARTITION OF sale FOR VALUES FROM (MINVALUE) TO (1000);
    CREATE TABLE middle PARTITION OF sale FOR VALUES FROM (1000) TO (2000) PARTITION BY HASH (id);
    CREATE TABLE even PARTITION OF middle FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE odd PARTITION OF middle FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    CREATE TABLE late (gone int, kind text, price float8, shop int, id int NOT NULL);
    ALTER TABLE late DROP gone;
    ALTER TABLE sale ATTACH PARTITION late FOR VALUES FROM (2000) TO (10000);
    INSERT INTO sale TABLE flat"""

WRITES = [
    "INSERT INTO sale SELECT id + 3000, shop, price, 'new' FROM sale WHERE id < 900",
    "UPDATE sale SET price = price + 1",
    "UPDATE sale SET shop = nullif(shop % 7, 0) + shop WHERE id % 2 = 0",
    "UPDATE sale SET kind = 'rare' WHERE id % 9 = 0",
    "UPDATE sale SET id = id + 5000 WHERE id < 1500",
    "DELETE FROM sale WHERE id % 5 = 0",
    """INSERT INTO sale SELECT id, 1 + id % 300, 0, 'cash' FROM generate_series(1, 3000, 2) id
       ON CONFLICT (id) DO UPDATE SET shop = excluded.shop""",
    """MERGE INTO sale USING visit ON sale.id = visit.id
       WHEN MATCHED AND minutes < 20 THEN DELETE WHEN MATCHED THEN UPDATE SET shop = visit.shop
       WHEN NOT MATCHED THEN INSERT VALUES (visit.id, visit.shop, 1, 'card')""",
    """WITH gone AS (DELETE FROM sale WHERE id < 2500 RETURNING *)
       INSERT INTO sale SELECT id, shop + 1, price, kind FROM gone""",
    """UPDATE sale SET kind = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 200) i)
       WHERE id % 20 = 3""",
    "SET session_replication_role = replica; DELETE FROM sale WHERE id % 3 = 0;"
    "RESET session_replication_role",
    "TRUNCATE sale",
]

shops, db = shop_fixtures()


def assert_follows(db, statement):
    before = contents(db)
    db.execute(statement)
    assert contents(db) != before, statement
    assert_equals_rebuild(db)


@pytest.mark.parametrize("layout", ["SELECT", PARTITIONS], ids=["plain", "partitioned"])
@pytest.mark.parametrize("query", [COUNT, BY_KIND], ids=["even", "groups"])
def test_every_kind_of_write(db, layout, query):
    db.execute(layout)
    create(db, query, percent=10, keep_current=True)
    for statement in WRITES:
        assert_follows(db, statement)

    with db.cursor().copy("COPY sale FROM STDIN") as copy:
        for number in range(3000):
            copy.write_row((number, number % 300, 1, "cash"))
    assert contents(db)[0]
    assert_equals_rebuild(db)


def test_changes_to_partitions(db):
    db.execute(PARTITIONS)
    create(db, percent=10, keep_current=True)
    for statement in [
            "UPDATE late SET price = 0",
            "TRUNCATE odd",
            "INSERT INTO middle SELECT * FROM flat WHERE id / 1000 = 1 ON CONFLICT DO NOTHING",
            "ALTER TABLE sale DETACH PARTITION middle",
            "UPDATE middle SET price = 1;"
            "ALTER TABLE sale ATTACH PARTITION middle FOR VALUES FROM (1000) TO (2000)",
            "TRUNCATE even",
            "DROP TABLE early",
            "CREATE TABLE rest PARTITION OF sale DEFAULT;"
            "INSERT INTO rest SELECT * FROM flat WHERE id < 1000",
            "TRUNCATE rest",
            "DROP TABLE middle"]:
        assert_follows(db, statement)


def test_other_triggers_may_change_the_rows_again(db):
    create(db, percent=10, keep_current=True)
    db.execute("""
        CREATE FUNCTION move() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            UPDATE sale SET shop = shop + 1 WHERE id = new.id;
            DELETE FROM sale WHERE id = new.id AND id % 4 = 0;
            RETURN NULL;
        END $$;
        CREATE TRIGGER a_first AFTER INSERT ON sale FOR EACH ROW EXECUTE FUNCTION move()""")
    assert_follows(db, WRITES[0])


def test_a_rollback_undoes_it(db):
    create(db, keep_current=True)
    before = contents(db)
    with undone(db):
        assert_follows(db, "DELETE FROM sale")
    assert contents(db) == before


def test_two_samples_of_one_table(db):
    create(db, keep_current=True)
    create(db, name="t", seed=2, keep_current=True)
    db.execute("SELECT joinsample.drop_sample('t')")
    assert_follows(db, WRITES[0])


@pytest.mark.parametrize("change, words", [
    ("ALTER TABLE sale DROP CONSTRAINT sale_pkey", "has no primary key"),
    ("ALTER TABLE sale DROP CONSTRAINT sale_pkey, ADD PRIMARY KEY (id) DEFERRABLE", "deferrable"),
    ("ALTER TABLE sale DROP CONSTRAINT sale_pkey, ADD PRIMARY KEY (price)", "cannot hash"),
    ("CREATE TABLE child () INHERITS (sale)", "inheritance"),
    ("ALTER TABLE sale SET UNLOGGED", "unlogged"),
])
def test_it_says_what_it_needs(db, change, words):
    db.execute(change)
    with refused(db, "22023", words):
        create(db, keep_current=True)
    assert create(db)


@pytest.mark.parametrize("change", [
    "ALTER TABLE sale RENAME price TO cost; ALTER TABLE sale RENAME cost TO price",
    "CREATE INDEX ON s_sale_sample (price)",
    "CLUSTER sale USING sale_pkey",
    "ALTER TABLE sale DROP CONSTRAINT sale_pkey; ALTER TABLE sale ADD PRIMARY KEY (id)",
])
def test_harmless_changes(db, change):
    create(db, keep_current=True)
    db.execute(change)
    assert_follows(db, WRITES[1])


@pytest.mark.parametrize("change, repair", [
    ("ALTER TABLE sale DISABLE TRIGGER ALL", "ALTER TABLE sale ENABLE TRIGGER ALL"),
    ("ALTER TABLE sale ALTER price TYPE float8 USING -price", ""),
    ("ALTER TABLE sale ALTER shop TYPE bigint", ""),
    ("ALTER TABLE sale ALTER kind TYPE varchar", ""),
    ("ALTER TABLE sale DROP CONSTRAINT sale_pkey", "ALTER TABLE sale ADD PRIMARY KEY (id, kind)"),
    ("ALTER TABLE sale SET UNLOGGED", "ALTER TABLE sale SET LOGGED"),
    ("ALTER TABLE s_sale_sample DROP id", ""),
    ("ALTER TABLE s_sale_sample ALTER price TYPE text", ""),
    ("ALTER TABLE s_sale_sample DISABLE TRIGGER ALL", ""),
    ("ALTER TABLE s_sale_sample ADD CONSTRAINT c CHECK (id <= 3000)",
     "ALTER TABLE s_sale_sample DROP CONSTRAINT c"),
    ("CREATE UNIQUE INDEX c ON s_sale_sample (price)", "DROP INDEX c"),
    ("CREATE INDEX c ON s_sale_sample ((1 / (3001 - least(id, 3001))))", "DROP INDEX c"),
    ("""DO $$ BEGIN EXECUTE (SELECT format('DROP TRIGGER %I ON sale', min(tgname))
                             FROM pg_trigger WHERE tgrelid = 'sale'::regclass); END $$""", ""),
])
def test_what_it_cannot_follow_blocks_no_write_and_is_never_read(db, change, repair):
    create(db, percent=20, keep_current=True)
    db.execute(change)
    db.execute(WRITES[0])
    db.execute(repair)

    assert value(db, "SELECT bool_and(stale) FROM joinsample.samples")
    with refused(db, "55000", "refresh_sample"):
        estimate(db)
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert estimate(db)
    assert_follows(db, WRITES[1])


def test_a_partition_with_a_unique_constraint_for_a_key_blocks_no_write(db):
    db.execute(PARTITIONS)
    create(db, keep_current=True)
    db.execute("""CREATE TABLE extra (LIKE flat, UNIQUE (id));
                  ALTER TABLE sale ATTACH PARTITION extra DEFAULT;
                  INSERT INTO sale SELECT id + 10000, shop, price, kind FROM flat""")

    # Some releases of the server give the partition a primary key too.
    if value(db, "SELECT bool_or(indisprimary) FROM pg_index WHERE indrelid = 'extra'::regclass"):
        assert estimate(db)
        return
    with refused(db, "55000", "lacks the primary key"):
        estimate(db)


def test_renaming_the_label_of_a_key(db):
    db.execute("""CREATE TYPE payment AS ENUM ('rare', 'card', 'cash');
                  ALTER TABLE sale ALTER kind TYPE payment USING kind::payment""")
    create(db, BY_KIND, percent=10, keep_current=True)
    db.execute("ALTER TYPE payment RENAME VALUE 'rare' TO 'barter'")
    with refused(db, "55000", "label"):
        estimate(db)


def test_concurrent_writers_and_refreshes(connect):
    db = connect()
    db.execute(SHOPS)
    create(db, percent=30, keep_current=True)

    def write(seed):
        writer, dice = connect(), random.Random(seed)
        writer.execute("SET default_transaction_isolation = '%s'"
                       % dice.choice(["read committed", "repeatable read"]))
        for _ in range(250):
            number, shop = dice.randrange(40), dice.randrange(300)
            try:
                writer.execute(dice.choice([
                    f"INSERT INTO sale VALUES ({number}, {shop}) ON CONFLICT (id) "
                    f"DO UPDATE SET shop = {shop}",
                    f"UPDATE sale SET id = {dice.randrange(40)} WHERE id = {number}",
                    f"DELETE FROM sale WHERE id = {number}"]))
            except (psycopg.errors.SerializationFailure, psycopg.errors.DeadlockDetected):
                pass
            except psycopg.errors.UniqueViolation as error:
                assert error.diag.table_name == "sale"

    with concurrent.futures.ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, seed) for seed in range(4)]
        for _ in range(3):
            db.execute("SELECT joinsample.refresh_sample('s')")
        for writer in writers:
            writer.result()
    assert rows(db, "TABLE joinsample.stored_lapse") == []
    assert_equals_rebuild(db)
