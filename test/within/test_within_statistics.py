"""Huge values that ANALYZE has met are allowed for, whatever the column's type."""

import contextlib

import pytest

from error_bounds import Report, agree

# Four rows are half of each sum, and nearly every sample misses them. ANALYZE reads all rows.
DATA = """
    CREATE TABLE call AS
    SELECT days, make_interval(days => days) AS wait, days::money AS fee,
           date '2020-01-01' + days AS day, id % 100 + 50 AS calm,
           timestamp '2020-01-01' + days * interval '24h' AS moment, repeat('x', 40)
    FROM generate_series(1, 120000) id,
         LATERAL (SELECT CASE WHEN id % 30000 = 15000 THEN 3000000 ELSE 50 + id % 100 END) d (days);
    SET default_statistics_target = 400;
    ANALYZE call"""


@pytest.fixture(scope="module")
def db(server, module_database):
    with contextlib.closing(server.connect(module_database)) as db:
        db.execute(DATA)
        db.execute("SET max_parallel_workers_per_gather = 0")
        yield db


def answers(db, value, where="true"):
    """For five seeds, whether the average is within the bound, and whether it is from a sample."""
    report = Report(f"call {{}} WHERE {where}", (f"avg({value})",))
    truth, = db.execute(report.exact()).fetchone()[1]
    found = [db.execute(report.within(20, seed)).fetchone() for seed in range(5)]
    return {(agree(values[0], truth, 0.2), errors[0] > 0) for _, values, errors, *_ in found}


@pytest.mark.parametrize("value, without_them", [
    ("days", "days < 200"), ("extract(epoch FROM wait)", "wait < '200 days'"),
    ("fee::numeric", "fee < '200'"), ("day - date '2020-01-01'", "day < '2021-01-01'"),
    ("extract(epoch FROM moment - '2020-01-01')", "moment < date '2021-01-01'")])
def test_they_are_counted_unless_a_condition_leaves_them_out(db, value, without_them):
    assert answers(db, value) == {(True, False)}
    assert answers(db, value, without_them) == {(True, True)}


def test_a_date_that_only_picks_a_period_is_no_reason_to_count(db):
    assert answers(db, "CASE WHEN day < '2020-05-01' THEN calm END") == {(True, True)}
