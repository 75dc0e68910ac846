"""Runs unchanged statements under joinsample.error_bound, and tells how they were answered."""

import contextlib

from scripts.throwaway import plan_nodes


@contextlib.contextmanager
def reporting(server, database, bound):
    """A connection whose `notices` lists the messages that it has received."""
    with contextlib.closing(server.connect(database)) as db:
        db.notices = []
        db.add_notice_handler(lambda notice: db.notices.append(notice.message_primary))
        db.execute(f"""
            LOAD 'joinsample'; SET joinsample.error_bound = {bound}; SET timezone = 'UTC';
            SET max_parallel_workers_per_gather = 0; SET jit = off""")
        yield db


def load(server, database, script):
    with server.connect(database) as db:
        for statement in script.split(";"):
            db.execute(statement)
    return database


@contextlib.contextmanager
def left_alone(db):
    bound, = db.execute("SHOW joinsample.error_bound").fetchone()
    db.execute("SET joinsample.error_bound = -1")
    try:
        yield
    finally:
        db.execute(f"SET joinsample.error_bound = {bound}")


def plain_rows(db, query):
    with left_alone(db):
        return db.execute(query).fetchall()


def report_nodes(db, query):
    [top], = db.execute(f"EXPLAIN (ANALYZE, TIMING off, FORMAT json) {query}").fetchone()
    return [node for node in plan_nodes(top["Plan"])
            if node.get("Sampling Method") == "error_bound"]


def ways(db, query):
    """For each SELECT that has a node: sample, counting or plan."""
    return [node.get("Exact By", "sample") for node in report_nodes(db, query)]


def is_sampled(db, statement):
    """Runs it, and tells by its notice."""
    db.notices.clear()
    db.execute(statement)
    assert len(db.notices) <= 1
    return any("from a sample" in notice for notice in db.notices)
