"""Random queries on an indexed database, large enough for every way of `auto` to be taken.

DIFFERENTIAL_QUERIES and DIFFERENTIAL_SEED apply as in test_differential.py.
"""

from collections import Counter

import pytest

from bench.app_generator import Generator
from scripts.throwaway import TOP, explain
from test_differential import FIRST_SEED, QUERIES

SCALE = 0.01
LARGEST_JOIN = 5000

# Each makes the planner choose other plans and other finders. None may change a seeded sample.
CONDITIONS = [
    "SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off",
    "SET LOCAL enable_nestloop = off; SET LOCAL work_mem = '64kB'",
    "SET LOCAL seq_page_cost = 0.001; SET LOCAL random_page_cost = 0.001; "
    "SET LOCAL cpu_tuple_cost = 0; SET LOCAL cpu_operator_cost = 0",
    "SET LOCAL parallel_setup_cost = 0; SET LOCAL min_parallel_table_scan_size = 0",
    "UPDATE pg_class SET reltuples = 1 WHERE relnamespace = 'public'::regnamespace",
    "DELETE FROM pg_statistic WHERE starelid > 16384"]


@pytest.fixture(scope="module")
def database(server, module_database):
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"-vscale={SCALE}",
               f"--file={TOP}/bench/data/app.sql", database=module_database)
    return module_database


def test_samples_are_rows_of_the_join_and_ignore_the_planner(db):
    ways = Counter()
    db.execute("SET jit = off")
    for seed in range(FIRST_SEED, FIRST_SEED + max(100, QUERIES // 8)):
        generator = Generator(seed, SCALE)
        query, random = generator.query(""), generator.random

        def rows(statement):
            return db.execute(f"SELECT md5(ROW(s.*)::text) FROM ({statement}) s").fetchall()

        method = random.choice(["join_rows(3)", "join_draws(3)", "join_bernoulli(0.001)"])
        seeded = query.sampled(method, seed)
        expected = rows(seeded)
        join = Counter(rows(f"{query.plain()} LIMIT {LARGEST_JOIN}"))
        with db.transaction(force_rollback=True):
            db.execute(random.choice(CONDITIONS))
            assert rows(seeded) == expected, seeded
            ways[explain(db, seeded)["Sampling Strategy"]] += 1
            if join.total() < LARGEST_JOIN:
                assert set(expected) <= set(join), seeded
                for everything in query.sampled("join_percent(100)"), query.sampled(
                        f"join_rows({LARGEST_JOIN})", seed):
                    assert Counter(rows(everything)) == join, everything
    assert ways.keys() == {"naive", "olken", "group_sample"}
