"""All the estimates of a query are within the bound together, and no group is ever missing.

WITHIN_SEEDS sets the number of seeds, and WITHIN_SCALE multiplies the rows.
"""

import contextlib
import math
import os
from collections import defaultdict
from dataclasses import dataclass

import pytest

from error_bounds import Report
from scripts.throwaway import TOP

SEEDS = int(os.environ.get("WITHIN_SEEDS", 400))
SCALE = int(os.environ.get("WITHIN_SCALE", 1))
ROWS = 240000 * SCALE

# In `stale`, the statistics know nothing of the large values, a thousandth of the rows.
DATA = f"""
    SELECT setseed(0.18);
    CREATE TABLE shop AS
    SELECT id, id % 3 AS region, 1 + id % 7 AS size FROM generate_series(0, 199) id;
    ALTER TABLE shop ADD PRIMARY KEY (id);
    CREATE TABLE sale AS
    SELECT floor(200 * random())::int AS shop, random() < 0.5 AS online,
           (10 + 90 * random())::numeric(5, 2) AS price, (1 + 4 * random())::int AS units,
           exp(2 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())) AS lognormal,
           (0.5 + random()) * CASE WHEN random() < 0.001 THEN 1000 ELSE 1 END AS spiky,
           random() - 0.47 AS signed, random() - 0.5 AS cancelling
    FROM generate_series(1, {ROWS});
    CREATE VIEW third AS SELECT * FROM sale LIMIT {ROWS // 3};
    CREATE TABLE by_value AS SELECT price, spiky FROM third ORDER BY spiky;
    CREATE TABLE flagged AS SELECT spiky > 9 AS big, price FROM sale;
    CREATE TABLE ledger AS SELECT cancelling FROM third;
    CREATE TABLE by_price AS SELECT shop, price, lognormal FROM sale ORDER BY price;
    CREATE TABLE by_group AS SELECT shop, price, spiky FROM sale ORDER BY shop % 3;
    CREATE TABLE buried AS
    SELECT price, spiky FROM third ORDER BY CASE WHEN spiky > 9 THEN 0.5 ELSE random() END;
    CREATE TABLE outage AS
    SELECT random() < 0.02 OR abs(id / {ROWS}.0 - 0.5) < 0.004 AS failed, repeat('x', 40) AS log
    FROM generate_series(1, {ROWS}) id;
    CREATE TABLE visit AS
    SELECT (id > 0)::int * floor(1 + 199 * random())::int AS shop, random() AS minutes,
           CASE WHEN id BETWEEN 1 AND 3 THEN 'rare' ELSE 'usual' END AS kind
    FROM generate_series(0, {ROWS // 4}) id ORDER BY random();
    CREATE TABLE clerk AS SELECT id % 199 + 1 AS shop FROM generate_series(1, 199 * 40) id;
    CREATE TABLE crowd AS
    SELECT id AS shop FROM generate_series(1, 199) id
    UNION ALL SELECT 0 FROM generate_series(1, {ROWS // 4});
    CREATE TABLE stale AS SELECT shop, spiky FROM third WHERE spiky < 9;
    VACUUM ANALYZE;
    INSERT INTO stale SELECT shop, spiky FROM third WHERE spiky > 9;
    CREATE TABLE unanalyzed AS SELECT shop, spiky, lognormal FROM sale;
    CREATE TABLE unanalyzed_by_value AS TABLE by_value;
    CREATE TABLE trimmed AS TABLE by_value;
    INSERT INTO trimmed SELECT 0, 1 FROM generate_series(1, 5000);
    DELETE FROM trimmed WHERE price = 0"""

SHOPS = "{0} {{}} JOIN shop ON shop.id = {0}.shop"
SALES = SHOPS.format("sale")


@dataclass(frozen=True)
class Case:
    report: Report
    percent: float
    sampled: float  # the least share of the seeds that a sample must answer


CASES = {
    "count": Case(Report("sale {} WHERE units = 1 AND online", ("count(*)",)), 8, 1),
    "sum": Case(Report(SALES + " WHERE size < 3", ("sum(price * units)",)), 3, 1),
    "avg": Case(Report("sale {}", ("avg(price)",)), 1.5, 1),
    "ratio": Case(Report(SALES, ("ratio(price; units * size)",)), 2, 1),
    "stddev": Case(Report("sale {}", ("stddev(price * units)",)), 3, 1),
    "quantile": Case(Report("sale {}", ("quantile(price; 0.25)",)), 8, 1),
    "filters and groups": Case(Report(SALES, (
        "count(*)", "sum(price) FILTER (WHERE online)", "avg(units) FILTER (WHERE size > 2)"),
        "region"), 8, 1),
    "grouping sets": Case(Report(SALES, ("count(*)", "sum(price)"), "region, size > 3",
                                 "GROUPING SETS (region, size > 3, ())"), 5, 1),
    "lognormal": Case(Report("sale {}", ("sum(lognormal)",)), 30, 0.25),
    "one in a thousand": Case(Report("sale {}", ("sum(spiky)",)), 25, 0.5),
    "one in a thousand, by a flag": Case(
        Report("flagged {}", ("sum(CASE WHEN big THEN 1000 ELSE 1 END)",)), 25, 0.5),
    "one in a thousand, among zeros": Case(
        Report("sale {}", ("sum(CASE WHEN shop < 20 THEN spiky ELSE 0 END)",)), 25, 0),
    "both signs": Case(Report("sale {}", ("sum(signed)",)), 11, 0.9),
    "nearly cancelling": Case(Report("ledger {}", ("sum(cancelling)",)), 50, 0),
    "sorted by value": Case(Report("by_price {}", ("sum(price)", "count(*)")), 8, 1),
    "sorted by a skewed value": Case(Report("by_value {}", ("sum(spiky)",)), 25, 0),
    "sorted by group": Case(Report(SHOPS.format("by_group"), ("sum(price)",), "region"), 25, 0.9),
    "large values together": Case(Report("buried {}", ("sum(spiky)",)), 25, 0),
    "a burst among scattered rows": Case(Report("outage {} WHERE failed", ("count(*)",)), 25, 0.2),
    "one key is half the join": Case(
        Report("visit {} JOIN crowd USING (shop)", ("count(*)", "sum(minutes)")), 25, 0),
    "many partners": Case(
        Report("sale {} JOIN clerk USING (shop)", ("count(*)", "sum(price)")), 3, 1),
    "three rows among millions": Case(
        Report("visit {} JOIN clerk USING (shop)", ("count(*)",), "kind"), 25, 0),
    "no statistics": Case(Report("unanalyzed {}", ("sum(spiky)",)), 25, 0.5),
    "no statistics, sorted": Case(Report("unanalyzed_by_value {}", ("avg(spiky)",)), 25, 0),
    "sorted, and empty at the end": Case(Report("trimmed {}", ("avg(spiky)",)), 25, 0),
    "stale statistics": Case(Report("stale {}", ("sum(spiky)",)), 25, 0),
}

LEGS = "route a {} JOIN route b ON b.src_id = a.dst_id"
FLIGHT_CASES = {
    "connections": Case(Report(LEGS, ("count(*)",)), 40, 0.9),
    "latitude": Case(Report("route {} JOIN airport ON airport.id = route.src_id",
                            ("avg(latitude)", "count(*)")), 25, 0.5),
    "by stops": Case(Report("route {}", ("count(*)",), "stops"), 25, 0),
}


@contextlib.contextmanager
def connected(server, database):
    with contextlib.closing(server.connect(database)) as db:
        db.execute("SET max_parallel_workers_per_gather = 0; SET jit = off")
        yield db


@pytest.fixture(scope="module")
def db(server, module_database):
    with connected(server, module_database) as db:
        for statement in DATA.split(";"):
            db.execute(statement)
        yield db


@pytest.fixture(scope="module")
def flights(server, module_database):
    if not os.environ.get("FLIGHTS"):
        pytest.skip("set FLIGHTS to a directory with OpenFlights' routes.dat and airports.dat")
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"-vdirectory={os.environ['FLIGHTS']}",
               f"--file={TOP}/bench/data/flights.sql", database=module_database)
    with connected(server, module_database) as db:
        yield db


def answers_by_seed(db, query):
    """For each seed and group, a list of (value, stderr, low, high, n). `query` reads `seed`."""
    runs = defaultdict(dict)
    for seed, group, *fields in db.execute(
            f"SELECT seed, e.* FROM generate_series(1, {SEEDS}) seed, LATERAL ({query}) e"):
        runs[seed][group] = list(zip(*fields))
    assert len(runs) == SEEDS
    return list(runs.values())


def pairs(run, truths):
    return [pair for group in truths for pair in zip(run[group], truths[group])]


def most_misses(trials, confidence):
    """A method that just keeps its promise has more once in a thousand times."""
    return trials * (1 - confidence) + 3.1 * math.sqrt(trials * confidence * (1 - confidence))


def check_promise(runs, truths, percent, confidence=0.95):
    share = percent / 100
    misses = 0
    for run in runs:
        assert run.keys() == truths.keys(), "a group is missing"
        for (value, _, low, high, _), _ in pairs(run, truths):
            assert value - share * abs(value) <= low <= value <= high <= value + share * abs(value)
        misses += any(abs(value - truth) > share * abs(truth)
                      for (value, *_), truth in pairs(run, truths))
    assert misses <= most_misses(len(runs), confidence), f"{misses} seeds are out of bounds"
    return misses


def check_case(db, case, confidence=0.95):
    truths = dict(db.execute(case.report.exact()).fetchall())
    runs = answers_by_seed(db, case.report.within(case.percent, "seed"))
    sampled = [run for run in runs if any(found[1] > 0 for found, _ in pairs(run, truths))]

    misses = check_promise(runs, truths, case.percent, confidence)
    print(f"{len(sampled)} seeds were answered by a sample, and {misses} missed the bound")
    assert len(sampled) >= case.sampled * SEEDS

    # Each interval has the confidence too, on its own.
    for outcomes in zip(*(pairs(run, truths) for run in runs)):
        missed = sum(not (low <= truth <= high or math.isclose(value, truth))
                     for (value, _, low, high, _), truth in outcomes)
        assert missed <= most_misses(SEEDS, confidence) + 0.01 * SEEDS


@pytest.mark.parametrize("name", CASES)
def test_the_promise(db, name):
    check_case(db, CASES[name])


@pytest.mark.parametrize("name", FLIGHT_CASES)
def test_the_promise_on_flights(flights, name):
    check_case(flights, FLIGHT_CASES[name])


@pytest.mark.parametrize("confidence", [0.8, 0.99])
def test_the_promise_follows_the_setting(db, confidence):
    with db.transaction():
        db.execute(f"SET LOCAL joinsample.confidence = {confidence}")
        check_case(db, CASES["both signs"], confidence)


def test_a_rule_that_stops_at_the_first_narrow_interval_is_rejected(db):
    case = CASES["one in a thousand"]
    first_narrow = f"""
        SELECT e.* FROM generate_series(4, 8) steps,
        LATERAL ({case.report.sampled("join_rows((4 ^ steps)::int)", "seed")}) e
        WHERE high[1] - value[1] <= {case.percent / 100} * value[1] LIMIT 1"""
    runs = answers_by_seed(db, first_narrow)
    with pytest.raises(AssertionError, match="out of bounds"):
        check_promise(runs, dict(db.execute(case.report.exact()).fetchall()), case.percent)
