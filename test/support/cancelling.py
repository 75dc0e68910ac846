"""Cancels a query at a given moment, however slow the machine is."""

import contextlib

from psycopg import errors


def cancelled_after(db, seconds, query):
    """Returns the rows, or None if the query was cancelled. A late cancel hits the next one."""
    rows = None
    with contextlib.suppress(errors.QueryCanceled):
        db.execute(f"SET statement_timeout = {max(1, round(seconds * 1000))}")
        rows = db.execute(query).fetchall()
    while True:
        with contextlib.suppress(errors.QueryCanceled):
            db.execute("RESET statement_timeout")
            return rows
