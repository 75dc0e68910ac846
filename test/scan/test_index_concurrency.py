"""What is read through indexes is true to the snapshot, while rows and indexes come and go.

The sampler naps in the middle of its work, so that the others get ahead of it on any machine.
CONCURRENCY_SECONDS says for how long each test samples.
"""

import contextlib
import itertools
import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from psycopg import errors

import saboteur
from holdings import Holdings
from scripts.throwaway import Server, explain, plan_nodes

SECONDS = float(os.environ.get("CONCURRENCY_SECONDS", 3))

# Authors 1 to 3 have 200 books each, on pages of their own. The leaves are full, so they split.
TABLES = """
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE author (id int, version int, pad text) WITH (fillfactor = 20);
    INSERT INTO author SELECT id, 0, repeat('a', 300) FROM generate_series(1, 3000) id;
    CREATE TABLE book (id serial, author int, version int, pad text) WITH (fillfactor = 40);
    INSERT INTO book (author, version, pad)
    SELECT CASE WHEN i <= 600 THEN 1 + i % 3 WHEN i % 3500 = 0 THEN 0 ELSE 1 + i % 3000 END,
           0, repeat('b', 200)
    FROM generate_series(1, 15000) i;
    INSERT INTO book (author, version) SELECT -i, 0 FROM generate_series(1, 4) i;
    CREATE TABLE sale AS SELECT id, 1 + id % 8 AS author, 0 AS version
    FROM generate_series(1, 8000) id;
    CREATE TABLE loan (id serial, author int, version int, pad text) WITH (fillfactor = 10);
    INSERT INTO loan (author, version, pad)
    SELECT i, 0, repeat('l', 700) FROM generate_series(1, 950) i;
    CREATE INDEX loan_0 ON loan (author, md5(id::text)) WITH (fillfactor = 100);
    CREATE UNIQUE INDEX author_0 ON author (id);
    CREATE INDEX book_0 ON book (author, md5(id::text)) WITH (fillfactor = 100);
    VACUUM ANALYZE
"""

# Each list is repeated by a session of its own. {0} numbers the round, and {1} the next.
WRITES = [
    "INSERT INTO book (author, version) SELECT 1 + i % 3, {0} FROM generate_series(1, 30) i",
    "UPDATE book SET version = {0} WHERE author BETWEEN 1 AND 3 AND id % 60 = {0} % 60",
    "UPDATE book SET author = 1 + (author + {0}) % 5 "
    "WHERE author BETWEEN 1 AND 5 AND id % 61 = {0} % 61",
    "UPDATE book SET author = -9 - author WHERE author < 0",
    "DELETE FROM book WHERE id IN (SELECT id FROM book WHERE author BETWEEN 1 AND 5 "
    "AND id NOT BETWEEN 601 AND 15000 ORDER BY random() LIMIT 30)",
    "BEGIN; INSERT INTO book (author) SELECT 1 FROM generate_series(1, 30); ROLLBACK",
    "UPDATE author SET version = {0} WHERE id < 9 OR id % 50 = {0} % 50",
    "UPDATE author SET id = -id WHERE abs(id) IN (5, 7) OR id % 200 = 0",
    "INSERT INTO loan (author) SELECT 1 + (i * 47 + {0}) % 999 FROM generate_series(1, 20) i",
    "DELETE FROM loan WHERE id IN (SELECT id FROM loan WHERE id > 950 ORDER BY id DESC OFFSET 30)",
    "UPDATE loan SET author = 1 + (author + 500) % 999, version = {0} WHERE id = 1 + {0} % 950",
]
VACUUMS = ["VACUUM (INDEX_CLEANUP on, TRUNCATE off) author, book, loan"]
NEW_INDEXES = [
    "CREATE INDEX CONCURRENTLY book_{1} ON book (author, md5(id::text))",
    "DROP INDEX CONCURRENTLY book_{0}",
    "REINDEX INDEX CONCURRENTLY loan_0",
]

# Not beside a standby, where PostgreSQL's own scan for a filter would use a new index too soon.
NEW_INDEXES_FOR_FILTERS = [
    "CREATE UNIQUE INDEX CONCURRENTLY author_{1} ON author (id)",
    "DROP INDEX CONCURRENTLY author_{0}",
]

BOOKS = "author a {} JOIN book b ON b.author = a.id"
SALES = "sale b {} JOIN author a ON a.id = b.author"
WITHOUT_INDEXES = "SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off"
IN_INDEXES = "Inputs Counted in Indexes"
ROW = "ROW(a.ctid, a.version, b.ctid, b.version)::text"


class Rows:
    """A sample has rows of the join, none twice, and knows its size if it has counted them."""

    settings = ""

    def __init__(self, tables, size, shows, row=ROW, is_seeded=True):
        self.select = f"SELECT {row} FROM {tables}"
        self.size, self.shows, self.is_seeded = size, shows, is_seeded

    def query(self, seed):
        return self.select.format(f"TABLESAMPLE join_rows({self.size})"
                                  + f" REPEATABLE ({seed})" * self.is_seeded)

    def truth(self, db):
        return Counter(db.execute(self.select.format("")))

    def check(self, sample, node, truth):
        assert not Counter(sample) - truth, "a row is not in the join"
        assert len(sample) == min(self.size, truth.total()), "rows are missing"
        assert node.get("Join Size", truth.total()) == truth.total(), "the count is wrong"


class Total:
    """An exact answer of join_within."""

    settings = "SET LOCAL enable_nestloop = off"  # Or PostgreSQL's plan would be as cheap.

    def __init__(self, tables, value, shows):
        self.tables, self.value, self.shows = tables, value, shows

    def query(self, seed):
        return f"SELECT (estimate_sum({self.value})).value FROM {self.tables}".format(
            f"TABLESAMPLE join_within(0) REPEATABLE ({seed})")

    def truth(self, db):
        return db.execute(f"SELECT sum({self.value}) FROM {self.tables}".format("")).fetchall()

    def check(self, answer, node, truth):
        assert answer == truth, "the total is wrong"


def counts_in_an_index(node):
    return "in an index" in node.get("Strategy Reason", "")


def passes_over_an_index(node):
    return IN_INDEXES in node


def skims(node):
    return "a few rows of the largest table" in node.get("Strategy Reason", "")


def looks_up(node):
    return node["Sampling Strategy"] == "olken"


def skips_most_authors(node):
    return (node.get("Exact By") == "counting"
            and node["Shared Hit Blocks"] + node["Shared Read Blocks"] < 300)


WAYS = {
    "narrowing": Rows(BOOKS + " WHERE a.id < 8 AND b.version >= 0", 10**6,
                      lambda node: "b" in node.get("Narrowed Inputs", [])),
    "counting the root": Rows(BOOKS + " WHERE a.id < 8", 20, counts_in_an_index),
    "counting a leaf": Rows(BOOKS + " JOIN book c ON c.author = a.id + 5 WHERE a.id = 2", 20,
                            counts_in_an_index),
    "look-ups": Rows(SALES, 20, looks_up),
    "look-ups for EXISTS": Rows(SALES + " WHERE EXISTS (SELECT FROM book WHERE author = -a.id)", 20,
                                looks_up),
    "a pass over an index": Rows("loan b {} JOIN author a ON a.id + 0 = b.author", 20,
                                 passes_over_an_index, is_seeded=False),
    "the same for EXISTS": Rows("author a {} WHERE EXISTS (SELECT FROM loan WHERE author = a.id)",
                                10**6, passes_over_an_index, row="a.ctid"),
    "skimming": Rows("book b {} JOIN author a ON a.id + 0 = b.author", 3, skims),
    "join_within": Total(SALES, "b.id + a.version", skips_most_authors),
}


@pytest.fixture
def primary(server, database, db):
    for statement in TABLES.split(";"):
        db.execute(statement)
    saboteur.install(server, db)
    return server


@pytest.fixture
def standby(primary, tmp_path):
    """It waits with changes that conflict with a query, in place of cancelling that."""
    copy = tmp_path / "standby"
    primary.run("pg_basebackup", f"--pgdata={copy}", "--write-recovery-conf", "--checkpoint=fast",
                "--no-sync", "--no-manifest")
    with Server({"max_standby_streaming_delay": -1}, keep=copy) as standby:
        yield standby


def reader_of(server, database):
    db = server.connect(database)
    db.execute("LOAD 'joinsample'; SET jit = off; SET max_parallel_workers_per_gather = 0")
    db.execute("SET joinsample.allow_full_join = off")
    return db


def disturb(db, statements, stop):
    """Returns how often it has gone through the statements."""
    for done in itertools.count():
        for statement in statements:
            db.execute(statement.format(done, done + 1))
            time.sleep(0.01)
        if stop.is_set():
            return done + 1


@contextlib.contextmanager
def disturbances(connect, new_indexes):
    stop = Event()
    with ThreadPoolExecutor() as pool:
        others = [pool.submit(disturb, connect(), statements, stop)
                  for statements in (WRITES, VACUUMS, new_indexes)]
        try:
            yield
        finally:
            stop.set()
        print("rounds of writes, VACUUM and new indexes:", [other.result() for other in others])


def check_once(db, way, seed):
    """Returns whether the sampler went the way that was meant."""
    with db.transaction():
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT dawdle(100)")
        db.execute(way.settings)
        answer = db.execute(way.query(seed)).fetchall()
        db.execute("SELECT dawdle(0)")
        (plans,), = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {way.query(seed)}")
        node = next(node for node in plan_nodes(plans[0]["Plan"]) if "Sampling Method" in node)
        db.execute(WITHOUT_INDEXES)
        way.check(answer, node, way.truth(db))
    return way.shows(node)


def check_all_ways(db, seed, is_standby):
    """Returns the ways that the sampler went."""
    went = []
    for name, way in WAYS.items():
        try:
            went += [name] * check_once(db, way, seed)
        except (errors.InternalError, errors.DeadlockDetected) as error:
            # A standby's replay does not wait before it drops an index, even for the planner.
            is_ours = error.sqlstate == "XX000" and error.diag.source_function != "relation_open"
            if is_ours or not is_standby:
                raise
    return went


@pytest.mark.parametrize("place", ["primary", "standby"])
def test_under_writes_vacuum_and_new_indexes(request, connect, database, place):
    server = request.getfixturevalue(place)
    with reader_of(server, database) as db:
        holdings, served, seed = Holdings(server, db), Counter(), 0
        with disturbances(connect, NEW_INDEXES + NEW_INDEXES_FOR_FILTERS * (place == "primary")):
            deadline = time.monotonic() + SECONDS
            while time.monotonic() < deadline or (len(served) < len(WAYS) and seed < 50):
                served.update(check_all_ways(db, seed := seed + 1, place == "standby"))
        holdings.measure()
        assert db.execute("SELECT FROM book WHERE id > 15004").rowcount > 0
    print(f"{seed} rounds, of which went the way meant: {dict(served)}")
    assert set(served) == set(WAYS)


def test_a_sampler_that_trusts_dead_entries_is_found(primary, database, connect, db):
    connect().execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")  # This keeps the entry.
    with reader_of(primary, database) as reader:
        db.execute("DELETE FROM book WHERE id = 12006")
        assert check_once(reader, WAYS["counting a leaf"], 1)
        reader.execute("SELECT trust_every_page()")
        with pytest.raises(AssertionError, match="the count is wrong|rows are missing"):
            check_once(reader, WAYS["counting a leaf"], 1)


def wait_for(db, query, *parameters):
    deadline = time.monotonic() + 60
    while not db.execute(query, parameters).rowcount:
        assert time.monotonic() < deadline, query
        time.sleep(0.01)


def catch_up(db, standby):
    db.execute("CHECKPOINT")  # VACUUM does not flush its log.
    place, = db.execute("SELECT pg_current_wal_flush_lsn()").fetchone()
    with standby.connect() as replica:
        wait_for(replica, "SELECT WHERE pg_last_wal_replay_lsn() >= %s", place)


# Each counts the four books of author 0, with no filter that PostgreSQL would scan for. The
# property must name the books.
COUNTS = {
    "Narrowed Inputs": "SELECT FROM book TABLESAMPLE join_rows(1) "
                       "JOIN (VALUES (0), (-20)) v (author) USING (author)",
    IN_INDEXES: "SELECT FROM book TABLESAMPLE join_rows(1) JOIN (VALUES (0), (-20)) v (author) "
                "ON book.author BETWEEN v.author AND v.author",
}


@pytest.mark.parametrize("build", ["REINDEX INDEX CONCURRENTLY book_0",
                                   "CREATE INDEX CONCURRENTLY ON book (author); DROP INDEX book_0"])
def test_a_standby_does_without_an_index_that_is_newer_than_its_snapshot(
        standby, database, db, build):
    with reader_of(standby, database) as old, reader_of(standby, database) as new:
        old.execute("ALTER SYSTEM SET hot_standby_feedback = on")
        old.execute("SELECT pg_reload_conf()")
        wait_for(db, "SELECT FROM pg_stat_replication WHERE backend_xmin IS NOT NULL")
        old.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        for statement in ["DELETE FROM book WHERE id = 7000", *build.split(";")]:
            db.execute(statement)
        catch_up(db, standby)

        sizes = [explain(old, query)["Join Size"] for query in COUNTS.values()]
        assert sizes == [4] * len(COUNTS)
        for name, query in COUNTS.items():
            node = explain(new, query)
            assert node["Join Size"] == 3 and "book" in node[name]


@pytest.mark.parametrize("name", COUNTS)
def test_replay_overtakes_a_pinned_leaf(standby, database, connect, db, name):
    db.execute("DELETE FROM book WHERE id = 7000")
    catch_up(db, standby)
    with (reader_of(standby, database) as reader, standby.connect(database) as gate,
          ThreadPoolExecutor() as pool):
        gate.execute("SELECT pg_advisory_lock(1)")
        reader.execute("SELECT wait_at_map()")
        node = pool.submit(explain, reader, COUNTS[name])
        try:
            wait_for(gate, "SELECT FROM pg_locks WHERE NOT granted")

            # The dead entry moves on to another leaf. Committed rows would hold up the replay.
            connect().execute("""BEGIN; INSERT INTO book (author, pad)
                                 SELECT -1, repeat('b', 900) FROM generate_series(1, 400)""")
            db.execute("VACUUM (INDEX_CLEANUP on, TRUNCATE off) book")
            catch_up(db, standby)
        finally:
            gate.execute("SELECT pg_advisory_unlock(1)")
        assert node.result()["Join Size"] == 3 and "book" in node.result()[name]
