"""What the tests of stored samples share."""

import contextlib
import math
import statistics

import psycopg
import pytest

# Each shop has about ten sales and ten visits, so the best sample needs both of its filters.
SHOPS = """
    SELECT setseed(0.3);
    CREATE TABLE shop (id int PRIMARY KEY, region text);
    CREATE TABLE sale (id int PRIMARY KEY, shop int, price float8, kind text);
    CREATE TABLE visit (id int PRIMARY KEY, shop bigint, minutes int);
    INSERT INTO shop SELECT id, 'region ' || id % 4 FROM generate_series(1, 300) id;
    INSERT INTO sale
    SELECT id, CASE WHEN id % 50 > 0 THEN ceil(300 * random()) END, 10 + 90 * random(),
           CASE WHEN id % 300 = 1 THEN 'rare' WHEN id % 3 = 0 THEN 'card' ELSE 'cash' END
    FROM generate_series(1, 3000) id;
    INSERT INTO visit
    SELECT id, 10 + ceil(300 * random()), 60 * random() FROM generate_series(1, 3000) id;
    ANALYZE shop, sale, visit"""

PARTITIONS = """
    ALTER TABLE sale RENAME TO flat;
    CREATE TABLE sale (LIKE flat, PRIMARY KEY (id)) PARTITION BY RANGE (id);
    CREATE TABLE early PARTITION OF sale FOR VALUES FROM (0) TO (1000);
    CREATE TABLE late PARTITION OF sale FOR VALUES FROM (1000) TO (9000);
    INSERT INTO sale TABLE flat"""
NEW_SALES = "INSERT INTO sale SELECT id + 3000, shop, price, kind FROM sale WHERE id <= 3000"

PAIRS = "sale {} JOIN visit USING (shop)"
COUNT = f"SELECT count(*) FROM {PAIRS.format('')}"
BY_KIND = f"SELECT kind, count(*) FROM {PAIRS.format('')} GROUP BY kind"
STORED = "TABLESAMPLE join_stored('s')"


def shop_fixtures():
    """`shops` has the tables above for a whole file, and `db` undoes what one test does to them."""
    @pytest.fixture(scope="module")
    def shops(server, module_database):
        with server.connect(module_database) as db:
            db.execute(SHOPS)
            yield db

    @pytest.fixture
    def db(shops):
        with undone(shops):
            yield shops
    return shops, db


def rows(db, query, *parameters):
    return db.execute(query, parameters or None).fetchall()


def value(db, query, *parameters):
    (result,), = rows(db, query, *parameters)
    return result


def call(db, function, columns, **arguments):
    """Calls a function of the schema joinsample, and returns its rows as named tuples."""
    casts = {"queries": "::text[]", "weights": "::float8[]"}
    named = ", ".join(f"{name} => %({name})s{casts.get(name, '')}" for name in arguments)
    cursor = db.cursor(row_factory=psycopg.rows.namedtuple_row)
    return cursor.execute(f"SELECT {columns} FROM joinsample.{function}({named})",
                          arguments).fetchall()


def advise(db, *queries, **arguments):
    return call(db, "advise", "*", queries=list(queries), **arguments)


def create(db, *queries, name="s", **arguments):
    if "storage" not in arguments:
        arguments.setdefault("percent", 5)
    return call(db, "create_sample", "*", name=name, queries=list(queries or [COUNT]),
                **{"seed": 1} | arguments)


def contents(db, name="s"):
    """The rows of each sample table."""
    tables = rows(db, "SELECT sample_table FROM joinsample.samples WHERE name = %s", name)
    assert tables
    return [rows(db, f"SELECT t::text FROM {table} t ORDER BY 1") for table, in tables]


def stale(db):
    return dict(rows(db, "SELECT relation::text, stale FROM joinsample.samples"))


def assert_equals_rebuild(db, name="s"):
    assert not value(db, "SELECT bool_or(stale) FROM joinsample.samples WHERE name = %s", name)
    maintained = contents(db, name)
    with undone(db):
        db.execute("SELECT joinsample.refresh_sample(%s)", [name])
        assert maintained == contents(db, name)


def estimate(db, aggregate="count(*)", join=PAIRS):
    return rows(db, f"SELECT (estimate_{aggregate}).* FROM {join.format(STORED)}")[0]


def undone(db):
    return db.transaction(force_rollback=True)


@contextlib.contextmanager
def refused(db, sqlstate, words=""):
    """The words are in the error's message, detail or hint."""
    with pytest.raises(psycopg.Error) as caught, db.transaction():
        yield
    report = caught.value.diag
    text = f"{report.message_primary} {report.message_detail} {report.message_hint}"
    assert (report.sqlstate, words in text) == (sqlstate, True), text


def is_unbiased(values, truth):
    """Wrongly says no once in 15,000 times."""
    error = statistics.stdev(values) / math.sqrt(len(values))
    return abs(statistics.fmean(values) - truth) < 4 * error
