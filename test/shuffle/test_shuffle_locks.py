"""A shuffle under FOR UPDATE locks just the rows that PostgreSQL would."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from rewriting import turn_on
from shuffling import shuffles

TASKS = 20_000
PICK = "SELECT id FROM task WHERE state = 'pending' ORDER BY random() LIMIT {} FOR UPDATE"


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(f"""CREATE TABLE task (id int PRIMARY KEY, state text, worker int);
                   INSERT INTO task SELECT i, 'pending' FROM generate_series(1, {TASKS}) i;
                   ANALYZE task""")
    return turn_on(db)


def ids(db, query):
    return {id for id, in db.execute(query)}


def test_only_the_rows_returned_are_locked(db, connect):
    assert shuffles(db, PICK.format(5))
    with db.transaction():
        picked = ids(db, PICK.format(5))
        free = ids(connect(), "SELECT id FROM task FOR UPDATE SKIP LOCKED")
    assert len(picked) == 5 and free == set(range(1, TASKS + 1)) - picked


def test_all_but_a_few_are_locked(db, connect):
    with connect() as other, other.transaction():
        other.execute("SELECT FROM task WHERE id > 3 FOR UPDATE")
        node, = shuffles(db, f"{PICK.format(5)} SKIP LOCKED", analyze=True)
        assert "handed over" in node["Full Join Reason"]
        assert sorted(db.execute(f"{PICK.format(5)} SKIP LOCKED")) == [(1,), (2,), (3,)]
        with pytest.raises(psycopg.errors.LockNotAvailable):
            db.execute(f"{PICK.format(5)} NOWAIT")


def test_rows_change_under_the_recheck(db, connect):
    query = PICK.format(40).replace("id", "id, worker")
    watcher, other = connect(), connect()
    assert shuffles(db, query)
    with ThreadPoolExecutor(1) as pool:
        with other.transaction():
            other.execute("UPDATE task SET worker = 7, state = CASE id % 2 WHEN 0 THEN state END")
            result = pool.submit(lambda: db.execute(query).fetchall())
            while not watcher.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount:
                assert not result.done()
                time.sleep(0.01)
        rows = result.result()
    assert len(set(rows)) == 40 and {(id % 2, worker) for id, worker in rows} == {(0, 7)}


def test_two_workers_never_take_the_same_task(db, connect):
    claim = f"""UPDATE task SET state = 'running', worker = coalesce(worker, 0) + 1
                WHERE id = ANY (ARRAY({PICK.format(100)} SKIP LOCKED)) RETURNING id"""

    def work(connection):
        taken = []
        while batch := connection.execute(claim).fetchall():
            taken += batch
        return taken

    assert shuffles(db, claim)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(work, [db, turn_on(connect())])
    assert len(first) + len(second) == len(set(first + second)) == TASKS
    assert db.execute("SELECT DISTINCT worker FROM task").fetchall() == [(1,)]
