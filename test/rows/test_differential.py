"""Samples of random queries over random schemas, against the plain query.

DIFFERENTIAL_QUERIES says how many queries each test makes, and DIFFERENTIAL_SEED is the seed of
the first schema. A failure leaves a script that repeats it in build/differential.
"""

import contextlib
import math
import os
from collections import Counter
from random import Random

import psycopg
import pytest

from random_query import Query
from random_schema import Schema
from scripts.throwaway import STRATEGIES, TOP

QUERIES = int(os.environ.get("DIFFERENTIAL_QUERIES", 1000))
FIRST_SEED = int(os.environ.get("DIFFERENTIAL_SEED", 0))
QUERIES_PER_SCHEMA = 50
LARGEST_JOIN = 3000

each_schema = pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / QUERIES_PER_SCHEMA)))

# None of these may change a seeded sample.
PLANNER_SETTINGS = [
    "work_mem = '64kB'", "join_collapse_limit = 1", "from_collapse_limit = 1", "geqo_threshold = 2",
    "enable_hashjoin = off", "enable_seqscan = off", "enable_partitionwise_join = on",
    "parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0"]


class Trial:
    """Runs queries on one schema, and remembers enough to repeat the last one."""

    def __init__(self, db, seed):
        self.db, self.random = db, Random(seed)
        self.schema = Schema(self.random)
        self.setup = self.last = ""
        self.samples = 0
        for statement in self.schema.statements:
            db.execute(statement)

    def configure(self, *settings):
        self.setup = "RESET ALL; SET jit = off; " + "".join(f"SET {s}; " for s in settings)
        self.db.execute(self.setup)

    def fetch(self, statement):
        self.last = statement
        return self.db.execute(statement).fetchall()

    def sample(self, query, method, seed=None):
        seed = self.random.randrange(1000) if seed is None else seed
        rows = self.fetch(query.sampled(f"{method} REPEATABLE ({seed})"))
        self.samples += 1
        return [row for row, in rows]

    def next_query(self, two_tables=False):
        """A query that PostgreSQL can plan and whose join is small, with that join."""
        self.configure()
        while True:
            query = Query(self.random, self.schema, two_tables)
            # Some FULL joins are beyond PostgreSQL.
            with contextlib.suppress(psycopg.errors.FeatureNotSupported):
                # Weights can make a FULL join one-sided, and ranking strata sorts the whole join.
                bare = f"SELECT {query.from_where('', [])} OFFSET {10 * LARGEST_JOIN} LIMIT 1"
                if (query.weights or query.strata) and self.fetch(bare):
                    continue
                join = self.fetch(f"{query.plain()} LIMIT {LARGEST_JOIN + 1}")
                if len(join) <= LARGEST_JOIN and (join or self.random.random() < 0.3):
                    return query, join

    def check_methods(self, query, join):
        rows, stratum_of = Counter(row for row, _ in join), dict(join)
        sizes = Counter(stratum for _, stratum in join)

        def check(method, expected_size=None, distinct=True):
            sample = self.sample(query, method)
            assert set(sample) <= set(rows), "rows that are not in the join"
            assert not distinct or Counter(sample) <= rows, "a row was returned twice"
            if expected_size:
                assert Counter(stratum_of[row] for row in sample) == Counter(
                    {stratum: expected_size(size) for stratum, size in sizes.items()})

        n = self.random.choice([0, 1, 2, 5, 20, len(join), len(join) + 1])
        percent = self.random.choice([1, 30, 50, 99])
        assert Counter(self.sample(query, "join_percent(100)")) == rows
        check(f"join_rows({n})", lambda size: min(n, size))
        check(f"join_draws({min(n, 50)})", lambda size: min(n, 50), distinct=False)
        check(f"join_percent({percent})", lambda size: math.ceil(size * percent / 100))
        if not query.strata:
            check(f"join_bernoulli({percent})")
            assert Counter(self.sample(query, "join_bernoulli(100)")) == rows

    @contextlib.contextmanager
    def reporting(self, name):
        try:
            yield
        except (AssertionError, psycopg.Error) as error:
            script = TOP / "build/differential" / f"{name}.sql"
            script.parent.mkdir(parents=True, exist_ok=True)
            failing = f"{self.setup}\n{self.last};\n"
            script.write_text(f"CREATE EXTENSION joinsample;\n{self.schema.script()}\n{failing}")
            raise AssertionError(f"{str(error)[:600]}\n{failing}(see {script})") from None


@pytest.fixture
def trial(db, seed, record_property):
    """With --junitxml, the report counts the sampled queries that were checked."""
    trial = Trial(db, seed)
    yield trial
    record_property("samples", trial.samples)


@each_schema
def test_samples_are_rows_of_the_join(trial, seed):
    with trial.reporting(f"auto_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, join = trial.next_query()
            trial.configure(f"joinsample.allow_full_join = {query.needs_full_join}",
                            *trial.random.sample(PLANNER_SETTINGS, trial.random.choice([0, 0, 1])))
            trial.check_methods(query, join)


@each_schema
def test_forced_strategies_refuse_or_agree(trial, seed):
    served = Counter()
    need_no_index = set(STRATEGIES) - {"olken", "stream", "index"}
    with trial.reporting(f"forced_{seed}"):
        for number in range(3 * QUERIES_PER_SCHEMA):
            if number >= QUERIES_PER_SCHEMA and served.keys() >= need_no_index:
                break
            strategy = STRATEGIES[number % len(STRATEGIES)]
            two_tables = number % QUERIES_PER_SCHEMA < 4 * len(STRATEGIES)
            query, join = trial.next_query(two_tables)
            trial.configure(f"joinsample.strategy = {strategy}",
                            f"joinsample.frequency_threshold = {trial.random.choice([0.01, 0.3])}")
            try:
                trial.check_methods(query, join)
                served[strategy] += 1
            except psycopg.errors.FeatureNotSupported as error:
                assert strategy != "naive" and strategy in str(error), error
    assert served.keys() >= need_no_index


@each_schema
def test_settings_do_not_change_a_seeded_sample(trial, seed):
    with trial.reporting(f"repeatable_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, _ = trial.next_query()
            if not query.only_tables:
                continue
            method = trial.random.choice(["join_rows(5)", "join_draws(5)", "join_percent(40)"])
            expected = trial.sample(query, method, seed)
            trial.configure(*trial.random.sample(PLANNER_SETTINGS, 3))
            assert trial.sample(query, method, seed) == expected
