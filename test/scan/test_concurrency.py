"""Samples stay true to their snapshot while other sessions write, vacuum and change the tables.

CONCURRENCY_SECONDS says for how long, and CONCURRENCY_PAUSE how many seconds each session rests
between statements.
"""

import contextlib
import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random
from threading import Event

import pytest
from psycopg import errors

from holdings import Holdings
from scripts.throwaway import STRATEGIES

SECONDS = float(os.environ.get("CONCURRENCY_SECONDS", 3))
PAUSE = float(os.environ.get("CONCURRENCY_PAUSE", 0.01))

# Some of the names are long enough to be stored out of line.
NAME = "CASE WHEN id % 50 = 0 THEN repeat(md5(random()::text), 100) ELSE md5(random()::text) END"
TABLES = f"""
    CREATE EXTENSION pg_buffercache;
    CREATE TABLE kind (id int PRIMARY KEY, name text) WITH (fillfactor = 70);
    ALTER TABLE kind ALTER name SET STORAGE external;
    INSERT INTO kind SELECT id, {NAME} FROM generate_series(1, 300) id;
    CREATE TABLE item (id int, k int, version int DEFAULT 0) PARTITION BY RANGE (id);
    CREATE TABLE item_low PARTITION OF item FOR VALUES FROM (0) TO (1000) WITH (fillfactor = 10);
    CREATE TABLE item_high PARTITION OF item FOR VALUES FROM (1000) TO (9000)
        WITH (fillfactor = 10);
    CREATE TABLE item_none (LIKE item);
    INSERT INTO item SELECT id, id % 333 FROM generate_series(1, 6000) id;
    CREATE INDEX ON item (id);
"""

# Each is a list of statements, in which {0} stands for a random remainder.
WRITES = [
    ["UPDATE item SET version = version + 1 WHERE id % 40 = {0}"],
    ["UPDATE item SET k = (k + 7) % 333, id = (id + 1000) % 6000 WHERE id % 160 = {0}"],
    [f"UPDATE kind SET name = {NAME} WHERE id % 40 = {{0}}"],
    ["WITH gone AS (DELETE FROM item WHERE id % 40 = {0} RETURNING id, k) "
     "INSERT INTO item SELECT id, k FROM gone"],
    ["DELETE FROM kind WHERE id % 40 = {0}",
     f"INSERT INTO kind SELECT id, {NAME} FROM generate_series(1, 300) id WHERE id % 40 = {{0}}"],
    ["BEGIN", "DELETE FROM item WHERE id % 8 = {0}", "INSERT INTO item VALUES (1, 1)", "ROLLBACK"],
]
MAINTENANCE = [
    ["VACUUM item, kind"], ["VACUUM (FREEZE) item, kind"], ["ANALYZE item, kind"],
    ["VACUUM FULL item_high"], ["REINDEX INDEX CONCURRENTLY kind_pkey"],
    ["CREATE UNIQUE INDEX CONCURRENTLY twin ON kind (id)", "DROP INDEX CONCURRENTLY twin"],
    ["ALTER TABLE item ATTACH PARTITION item_none FOR VALUES FROM (-9) TO (0)",
     "ALTER TABLE item DETACH PARTITION item_none CONCURRENTLY"],
    ["ALTER TABLE kind ADD extra int DEFAULT {0}", "ALTER TABLE kind DROP extra"],
]

SETTINGS = ["work_mem = '64kB'", "work_mem = '4MB'", "parallel_setup_cost = 0",
            "parallel_setup_cost = 1000"]
JOINS = ["JOIN kind b ON b.id = a.k", "JOIN kind b ON b.id = a.k WHERE a.id BETWEEN 990 AND 1010",
         "FULL JOIN kind b ON b.id = a.k", "JOIN kind b ON b.id = a.k AND (a.id + b.id) % 3 = 0"]
ROWS = "SELECT ROW(a.tableoid, a.ctid, a.version, b.ctid, md5(b.name))::text FROM item a {} {}"

# In one statement, and so under one snapshot: the sample's size, its rows that are not in the
# join, and the join's size.
CHECK = """WITH sample AS ({}), plain AS MATERIALIZED ({})
           SELECT (SELECT count(*) FROM sample),
                  (SELECT count(*) FROM (TABLE sample EXCEPT ALL TABLE plain) strays),
                  (SELECT count(*) FROM plain)"""


def disturb(db, changes, stop):
    random, done = Random(1), 0
    while not stop.is_set():
        remainder = random.randrange(40)
        for statement in changes[done % len(changes)]:
            db.execute(statement.format(remainder))
            stop.wait(PAUSE)
        done += 1
    return done


def check_one_sample(db, random):
    """Returns the strategy, unless that does not fit the query."""
    strategy, join = random.choice(["auto"] * 4 + STRATEGIES), random.choice(JOINS)
    n = random.choice([5, 500, 10**6])
    db.execute(f"SET joinsample.strategy = {strategy}; SET {random.choice(SETTINGS)}")
    with contextlib.suppress(errors.FeatureNotSupported):
        size, strays, rows = db.execute(CHECK.format(
            ROWS.format(f"TABLESAMPLE join_rows({n})", join), ROWS.format("", join))).fetchone()
        assert (size, strays) == (min(n, rows), 0), (strategy, join, n)
        return strategy


def test_sampling_under_writes_vacuum_and_ddl(server, connect, db):
    db.execute(TABLES)
    db.execute("SET min_parallel_table_scan_size = 0; SET jit = off")
    random, stop, served = Random(2), Event(), Counter()
    holdings = Holdings(server, db)
    for _ in range(15):
        check_one_sample(db, random)

    with holdings.unchanged(growth=2**20), ThreadPoolExecutor() as pool:
        others = [pool.submit(disturb, connect(), changes, stop)
                  for changes in (WRITES, MAINTENANCE)]
        try:
            deadline = time.monotonic() + SECONDS
            while time.monotonic() < deadline or served.total() < 30:
                served[check_one_sample(db, random)] += 1
                time.sleep(PAUSE)
        finally:
            stop.set()
        rounds = [other.result() for other in others]
    print(f"samples: {dict(served)}; rounds of writes and maintenance: {rounds}")
    assert len(served) > 5 and min(rounds) > 0


@pytest.mark.parametrize("partitioning", ["", "PARTITION BY LIST (id)"])
@pytest.mark.parametrize("rest", ["join_rows(9)", "join_universe(100) WHERE keyed_by(id)",
                                  "join_within(0.1)"])
def test_write_skew_on_a_page_added_after_the_start(connect, db, partitioning, rest):
    db.execute(f"CREATE TABLE doctor (id int) {partitioning}; CREATE TABLE ward (id int)")
    if partitioning:
        db.execute("CREATE TABLE doctor_all PARTITION OF doctor DEFAULT")
    db.execute("BEGIN ISOLATION LEVEL SERIALIZABLE")
    db.execute(f"DECLARE c CURSOR FOR SELECT estimate_count(*) FROM doctor TABLESAMPLE {rest}")
    connect().execute("BEGIN ISOLATION LEVEL SERIALIZABLE; TABLE ward; "
                      "INSERT INTO doctor VALUES (0); COMMIT")
    with pytest.raises(errors.SerializationFailure):
        db.execute("FETCH ALL c; INSERT INTO ward VALUES (1); COMMIT")
