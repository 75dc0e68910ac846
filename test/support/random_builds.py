"""Shows that two builds draw the same seeded samples of random joins, row for row.

Usage: make test-same-samples SAME_OPTS='OTHER_CHECKOUT --schemas 20'
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import psycopg

from random_run import KINDS, PATIENCE
from random_trial import Trial
from scripts.throwaway import STRATEGIES, Server

JOINS_PER_SCHEMA = 60
METHODS = "join_rows(7)", "join_draws(7)", "join_percent(10)", "join_bernoulli(10)"
SETTINGS = {"autovacuum": "off", "statement_timeout": "60s"}


def outcome(trial, query, strategy, method, seed):
    trial.configure(f"joinsample.strategy = {strategy}")
    try:
        return trial.sample(query, method, seed)
    except psycopg.errors.FeatureNotSupported:
        return "refused"


def compare_schema(ours, other, counts):
    """The trials have equal tables. Only ours makes queries, as that depends on the clock."""
    random = ours.random
    for _ in range(JOINS_PER_SCHEMA):
        two_tables = random.random() < 0.2
        query, _ = ours.next_query(two_tables, milliseconds=PATIENCE)
        forced = random.choice(STRATEGIES) if two_tables else "group_sample"
        for strategy in "auto", forced:
            for method in METHODS:
                seed = random.randrange(1000)
                samples = [outcome(trial, query, strategy, method, seed) for trial in (ours, other)]
                if samples[0] != samples[1]:
                    counts["differ"] += 1
                    print(f"DIFFERENT: {ours.setup}\n{ours.last};\n"
                          + "\n".join(str(sample)[:300] for sample in samples), flush=True)
                else:
                    counts["refused by both" if samples[0] == "refused" else
                           "identical" if samples[0] else "empty in both"] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help='another one, after "make stage"')
    parser.add_argument("--schemas", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0, help="of the first schema")
    options = parser.parse_args()

    counts = Counter()
    with Server(SETTINGS) as ours, Server(SETTINGS, checkout=options.checkout) as other:
        for seed in range(options.seed, options.seed + options.schemas):
            print(f"Schema {seed}", flush=True)
            # With one catalog, all that follows gets the same OIDs on both servers.
            with (ours.new_database("same", "1.0") as first,
                  other.new_database("same", "1.0") as second):
                compare_schema(*(Trial(db, seed, *KINDS[seed % len(KINDS)])
                                 for db in (first, second)), counts)
    print("Samples:", ", ".join(f"{n} {verdict}" for verdict, n in sorted(counts.items())))
    return counts["differ"] > 0 or counts["identical"] == 0


if __name__ == "__main__":
    sys.exit(main())
