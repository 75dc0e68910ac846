"""Compares any number of random sampled queries with the plain ones, and counts the mismatches.

Usage: make test-differential DIFFERENTIAL_OPTS='--queries 100000 --seed 1000'

One query is one sampled statement whose result was compared with that of the plain query.
"""

import argparse
import hashlib
import math
import sys
import time
from collections import Counter

from error_bounds import PREFER_COUNTING
from random_large import LargeQuery, LargeSchema
from random_query import Query
from random_schema import Schema
from random_star import StarQuery, StarSchema
from random_trial import EAGER_WORKERS, PLANNER_SETTINGS, SERIAL_SETTINGS, SWITCHES, Trial
from scripts.throwaway import STRATEGIES, Server, explain

JOINS_PER_SCHEMA = 150

# The seeds take these in turn.
KINDS = [(StarSchema, StarQuery), (Schema, Query), (LargeSchema, LargeQuery), (Schema, Query)]

# The other strategies that use indexes need two tables.
INDEX_STRATEGIES = ["olken", "stream"]

# In milliseconds. A join that takes PostgreSQL longer is passed over.
PATIENCE = 100

# Of a join. Taking all rows of a larger one costs as much as many small samples.
FEW_ROWS = 100


def check_join(trial, ways, milliseconds=PATIENCE, explained=0.1):
    """Samples one random join in many ways, and returns its text. Some go into `ways`."""
    random = trial.random
    two_tables = random.random() < 0.15
    largest = random.choice(trial.new_query.LARGEST_JOINS)
    query, join = trial.next_query(two_tables, largest, milliseconds)

    def takes_all():
        return random.randrange(FEW_ROWS + join.size) < FEW_ROWS

    def settings(count):
        """Workers are slow to start."""
        return random.sample(PLANNER_SETTINGS if query.chance(0.1) else SERIAL_SETTINGS, count)

    def note_way(forced):
        if query.chance(explained):
            node = explain(trial.db, trial.last)
            ways.update(f"{forced}: {name} = {value}" for name, value in node.items()
                        if name in ("Sampling Strategy", "Exact By"))
            ways.update(f"{forced}: {name}" for name in node if "Inputs" in name != "Inputs")
            if "Strategy Reason" in node:
                ways[f"{forced}: {node['Strategy Reason']}"] += 1
            if forced != "join_within" and not query.weights:
                assert node.get("Join Size", join.size) == join.size, "a wrong size"

    trial.configure(f"joinsample.allow_full_join = {query.needs_full_join or query.chance(0.7)}",
                    *settings(random.choice([0, 0, 1])),
                    *random.sample(SWITCHES, query.chance(0.4)))
    trial.check_methods(query, join, takes_all())
    note_way("auto")

    counts = trial.check_strategy(query, join, "group_sample", takes_all())
    if counts:
        note_way("forced")
    others = [strategy for strategy in STRATEGIES if strategy != "group_sample"]
    for strategy in random.sample(others, 3) if two_tables else random.sample(INDEX_STRATEGIES, 1):
        if strategy != "olken":
            is_served = trial.check_strategy(query, join, strategy, takes_all())
        else:
            # Look-ups take long to find the few rows of a join, or its last ones.
            is_served = ((join.size >= FEW_ROWS or query.chance(0.05))
                         and trial.check_strategy(query, join, strategy, query.chance(0.05)))
        if is_served:
            note_way("forced")

    strategy = "group_sample" if counts and query.chance(0.3) else "auto"
    trial.check_prepared(query, join, strategy, runs=16)
    note_way("auto" if strategy == "auto" else "forced")
    if query.only_tables:
        trial.check_seed(query, join, settings(2), strategy)
    if query.chance(0.25):
        trial.check_patterns(query, join)
    if query.chance(0.5):
        trial.configure(*[PREFER_COUNTING.removeprefix("SET ")] * query.chance(0.8))
        trial.check_report(query)
        note_way("join_within")
    return query.from_where("", [])


class Run:
    def __init__(self, server):
        self.server = server
        self.compared, self.ways = Counter(), Counter()
        self.joins = set()
        self.mismatches = 0

    def check_schema(self, seed):
        with self.server.new_database("differential") as db:
            trial = Trial(db, seed, *KINDS[seed % len(KINDS)])
            for number in range(JOINS_PER_SCHEMA):
                # So that a join which is passed over does not change those that follow.
                trial.random.seed(f"{seed} {number}")
                try:
                    with trial.reporting(f"run_{seed}_{number}"):
                        if number % 10 == 9:
                            trial.change_a_table()
                        text = check_join(trial, self.ways)
                    self.joins.add(hashlib.md5(f"{seed} {text}".encode()).digest())
                except AssertionError as error:
                    self.mismatches += 1
                    print(f"MISMATCH with seed {seed}: {error}\n", flush=True)
                if db.broken:
                    self.server.wait_until_ready()
                    break
        self.compared += trial.compared


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--queries", type=int, default=10000, help="compare at least so many")
    parser.add_argument("--seed", type=int, default=0, help="of the first schema")
    parser.add_argument("--seconds", type=float, default=math.inf,
                        help="begin no schema after this time")
    parser.add_argument("--shared-buffers", default="128MB",
                        help="a small value makes the server read its pages")
    parser.add_argument("--workers", action="store_true",
                        help="start parallel workers for every pass, however short")
    options = parser.parse_args()
    seed, deadline = options.seed, time.monotonic() + options.seconds

    with Server({"autovacuum": "off", "statement_timeout": "60s", "wal_level": "minimal",
                 "max_wal_senders": 0, "full_page_writes": "off",
                 "shared_buffers": options.shared_buffers}
                | (EAGER_WORKERS if options.workers else {})) as server:
        with server.connect() as db:
            major = db.info.server_version // 10000
        run = Run(server)
        while run.compared.total() < options.queries and time.monotonic() < deadline:
            run.check_schema(seed)
            seed += 1

    for title, counts in ("Queries", run.compared), ("Ways, in a few of them", run.ways):
        print(title, *(f"{n:9} {name}" for name, n in sorted(counts.items())), sep="\n")
    print(f"PostgreSQL {major}, seeds {options.seed} to {seed - 1}: {run.compared.total()} queries "
          f"over {len(run.joins)} distinct joins, {run.mismatches} mismatches")
    return run.mismatches > 0


if __name__ == "__main__":
    sys.exit(main())
