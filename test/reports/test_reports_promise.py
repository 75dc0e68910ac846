"""Every number that a statement returns is within the bound, all at once, over many seeds.

REPORTS_SEEDS sets their number.
"""

import math
import os
import statistics
from dataclasses import dataclass

import pytest

from reports import is_sampled, left_alone, load, plain_rows, reporting

SEEDS = int(os.environ.get("REPORTS_SEEDS", 400))

# Pages hold a dozen rows, so that there are many. The table is in the order of `day`, which `moved`
# is too but for a thousandth of the rows. Zipf keys are scattered, in runs of five and by the page.
DATA = """
    SELECT setseed(0.29);
    CREATE FUNCTION zipf(u float8) RETURNS int IMMUTABLE RETURN floor(exp(u * ln(300)));
    CREATE FUNCTION noise(n int) RETURNS float8 IMMUTABLE RETURN hashint4(n) / 2.0 ^ 32 + 0.5;
    CREATE TABLE hit WITH (fillfactor = 12) AS
    SELECT id, (id * 120::bigint / 144000)::int AS day,
           CASE WHEN random() < 0.001 THEN floor(120 * random()) ELSE id / 1200 END::int AS moved,
           floor(3 * random())::int AS side, floor(40 * random())::int AS flat,
           zipf(random()) AS scattered, zipf(noise(id / 5)) AS runs, zipf(noise(id / 12)) AS paged,
           CASE WHEN id BETWEEN 70000 AND 75000 THEN 9 ELSE id % 2 END AS burst,
           (10 + 90 * random())::numeric(5, 2) AS price, nullif(floor(3 * random()), 0)::int AS x,
           CASE WHEN random() < 0.995 THEN 1 END AS usual,
           CASE WHEN id % 400 > 0 THEN floor(3 * random())::int
                WHEN id % 2400 > 0 THEN 4 + id / 143000 END AS label,
           random() < 0.05 OR id BETWEEN 30000 AND 33000 AS failed
    FROM generate_series(0, 143999) id;
    CREATE INDEX ON hit (id);
    CREATE INDEX ON hit (side);
    CREATE INDEX ON hit (label DESC);
    CREATE TABLE label AS SELECT id, id % 4 AS family FROM generate_series(0, 9) id;
    ALTER TABLE label ADD PRIMARY KEY (id);
    CREATE TABLE churned WITH (fillfactor = 12) AS SELECT id, side, price FROM hit;
    CREATE INDEX ON churned (id);
    VACUUM ANALYZE;
    DELETE FROM churned WHERE id BETWEEN 120000 AND 128000 OR id > 120000 AND side = 0;
    UPDATE churned SET id = id + 130000 WHERE id < 9000 AND id % 4 = 0"""


@dataclass(frozen=True)
class Case:
    """The first output is the key. The second is a total, to which a floor and a cut apply."""

    select: str
    percent: float
    sampled: float  # the least share of the seeds that a sample must answer
    floor: float = 0
    unit: float = 0  # of the last digit, where an output is rounded
    top: int = 0
    above: int = 0

    @property
    def query(self):
        return (self.select + (f" HAVING count(*) > {self.above}" if self.above else "")
                + (f" ORDER BY 2 DESC LIMIT {self.top}" if self.top else ""))


def by(key, outputs="count(*)", source="hit"):
    return f"SELECT {key}, {outputs} FROM {source} GROUP BY 1"


CASES = {
    "quotient": Case(by("side", "sum(price) / sum(x), count(x)::float8 / count(*)"), 15, 1),
    "difference": Case("SELECT 0, count(*) - count(x) FROM hit", 15, 1),
    "small difference": Case("SELECT 0, count(*) - count(usual) FROM hit", 10, 0),
    "rounded percentage": Case(
        "SELECT 0, round(100.0 * count(*) FILTER (WHERE x = 1) / nullif(count(*), 0)) FROM hit",
        10, 1, unit=1),
    "case": Case("""SELECT 0, CASE WHEN count(x) = 0 THEN 0 WHEN avg(price) > 40 THEN count(*)
                                   ELSE 1 END FROM hit""", 10, 1),
    "case near its step": Case(
        "SELECT 0, CASE WHEN avg(price) > 55 THEN count(*) ELSE 1 END FROM hit", 10, 0),
    "share and running total": Case(by("side", """
        count(*) / sum(count(*)) OVER (), sum(sum(price)) OVER (ORDER BY side)"""), 15, 1),
    "variance and percentile": Case("""
        SELECT 0, variance(price), percentile_cont(0.3) WITHIN GROUP (ORDER BY price) FROM hit""",
                                    10, 1),
    "top three": Case(by("scattered"), 15, 1, top=3),
    "top ten of flat data": Case(by("flat"), 25, 0.9, top=10),
    "having near its threshold": Case(by("scattered", "count(*), avg(price)"), 20, 1, above=7250),
    "scattered keys": Case(by("scattered", "sum(price)"), 15, 1, floor=10),
    "keys in runs": Case(by("runs"), 15, 1, floor=10),
    "keys in whole pages": Case(by("paged"), 25, 0.9, floor=15),
    "a group in one burst": Case(by("burst"), 15, 1, floor=10),
    "an outage": Case(by("day / 30", source="hit WHERE failed"), 25, 0.9, floor=50),
    "rare and unused labels": Case(
        by("l.id", "sum(price), avg(price)", "hit LEFT JOIN label l ON l.id = label"), 15, 0.9),
    "moved rows": Case(by("moved / 10"), 10, 1, floor=10),
    "an index range with dead entries": Case(
        by("side", "sum(price)", "churned WHERE id > 115000"), 15, 0.9, floor=30),
}


@pytest.fixture(scope="module")
def db(server, module_database):
    with reporting(server, load(server, module_database, DATA), 0) as db:
        yield db


def by_key(rows):
    return {key: [float(value) for value in values] for key, *values in rows}


def keeps_promise(case, found, truths):
    share = case.percent / 100
    floor = case.floor / 100 * sum(totals[0] for totals in truths.values())
    left_out = max((truths[key][0] for key in truths.keys() - found.keys()), default=0)

    for key, values in found.items():
        for column, (value, truth) in enumerate(zip(values, truths[key])):
            if abs(value - truth) > share * max(truth, 0 if column else floor) + case.unit:
                return False
    least = min(truths[key][0] for key in found)
    if case.top:
        return len(found) == case.top and left_out <= least * (1 + share) / (1 - share)
    if case.above:
        return left_out <= case.above * (1 + share) and least >= case.above * (1 - share)
    return left_out <= share * floor


def check(case, answers, truths):
    """A method that just keeps its promise misses more often once in a thousand times."""
    misses = sum(not keeps_promise(case, by_key(rows), truths) for rows in answers)
    most = 0.05 * len(answers) + 3.1 * math.sqrt(len(answers) * 0.05 * 0.95)
    assert misses <= most, f"{misses} seeds are out of bounds"
    return misses


@pytest.mark.parametrize("name", CASES)
def test_the_promise(db, name):
    case = CASES[name]
    truths = by_key(plain_rows(db, case.select))
    answers = []
    db.execute(f"SET joinsample.error_bound = {case.percent}")
    db.execute(f"SET joinsample.group_floor = {case.floor}")
    db.notices.clear()

    # Where nearly all answers are counted, fewer seeds show that.
    for seed in range(SEEDS if case.sampled else SEEDS // 10):
        db.execute(f"SET joinsample.error_seed = {seed}")
        answers.append(db.execute(case.query).fetchall())
    misses = check(case, answers, truths)
    print(f"{name}: {len(db.notices)} of {len(answers)} seeds were sampled, and {misses} missed")
    assert len(db.notices) >= case.sampled * SEEDS


def test_every_page_has_the_same_chance(db):
    """`id` grows from page to page, so a draw that favours some would move its sum."""
    query = "SELECT sum(id) FROM hit"
    (truth,), = plain_rows(db, query)

    def is_centred(answers):
        errors = [float(answer) / truth - 1 for answer, in answers]
        return abs(statistics.mean(errors)) < 3.3 * statistics.stdev(errors) / len(errors) ** 0.5

    db.execute("SET joinsample.error_bound = 25")
    db.notices.clear()
    assert is_centred(db.execute(f"SET joinsample.error_seed = {seed}")
                      and db.execute(query).fetchone() for seed in range(SEEDS))
    assert len(db.notices) == SEEDS
    with left_alone(db):
        assert not is_centred(db.execute(f"""
            SELECT 25 * sum(id) FROM hit TABLESAMPLE system(4) REPEATABLE ({seed})
            WHERE id < 142500""").fetchone() for seed in range(200))


def test_bounding_each_aggregate_alone_is_rejected(db):
    case = CASES["small difference"]
    answers = [db.execute(f"""
        SELECT 0, (estimate_count(*)).value - (estimate_count(usual)).value
        FROM hit TABLESAMPLE join_within({case.percent}) REPEATABLE ({seed})""").fetchall()
               for seed in range(100)]
    with pytest.raises(AssertionError, match="out of bounds"):
        check(case, answers, by_key(plain_rows(db, case.select)))


@pytest.mark.parametrize("name", ["keys in whole pages", "a group in one burst", "top three"])
def test_a_sample_of_a_size_that_suits_the_total_is_rejected(db, name):
    case = CASES[name]
    query = case.query.replace("count(*)", "count(*) * 100").replace(
        "FROM hit", "FROM hit TABLESAMPLE system(1) REPEATABLE ({})")
    with left_alone(db):
        answers = [db.execute(query.format(seed)).fetchall() for seed in range(100)]
    with pytest.raises(AssertionError, match="out of bounds"):
        check(case, answers, by_key(plain_rows(db, case.select)))


@pytest.mark.parametrize("query", [
    by("scattered") + " ORDER BY 2 LIMIT 3", by("scattered") + " HAVING count(*) < 100",
    by("scattered", "count(*), row_number() OVER (ORDER BY scattered)"),
    by("scattered", "sum(price - 20)"), by("scattered", "count(*), avg(price)")])
def test_the_floor_does_not_apply_where_small_groups_matter(db, query):
    db.execute("SET joinsample.error_bound = 15; SET joinsample.group_floor = 10")
    assert is_sampled(db, by("scattered"))
    assert not is_sampled(db, query)


def test_the_rows_of_a_rare_value_are_counted(db):
    db.execute("SET joinsample.error_bound = 15; SET joinsample.group_floor = 0")
    query = by("label", "count(*), sum(price)", "hit WHERE x = 1")
    with db.transaction(force_rollback=True):
        db.execute("""UPDATE hit SET price = 1 WHERE label = 4 AND id < 9000;
                      UPDATE hit SET label = 8, x = 1 WHERE id = 7;
                      DELETE FROM hit WHERE label = 5""")
        assert is_sampled(db, query)
        found, truths = by_key(db.execute(query)), by_key(plain_rows(db, query))
    assert found.keys() == truths.keys()
    assert {key for key in found if found[key] == truths[key]} == {None, 4, 8}


def test_a_group_of_rare_and_common_values_is_counted(db):
    db.execute("SET joinsample.error_bound = 15; SET joinsample.group_floor = 0")
    query = by("family", "count(*)", "hit JOIN label ON label.id = label") + " ORDER BY 1"
    assert db.execute(query).fetchall() == plain_rows(db, query)


def test_the_floor_and_a_limit_serve_join_within_too(db):
    select = by("scattered", "(estimate_count(*)).value, (estimate_count(*)).stderr",
                "hit TABLESAMPLE join_within(15) REPEATABLE (1)")
    for floor, rest, is_exact in [(0, "", True), (10, "", False),
                                  (0, "ORDER BY 2 DESC LIMIT 3", False)]:
        db.execute(f"SET joinsample.group_floor = {floor}")
        assert (db.execute(f"{select} {rest}").fetchone()[2] == 0) == is_exact
