"""Compares any number of generated statements with plain PostgreSQL, and counts the mismatches.

Usage: make test-statements STATEMENTS_OPTS='--statements 100000 --seed 1000'
"""

import argparse
import math
import sys
import time
from collections import Counter
from pathlib import Path
from random import Random

from random_large import LargeSchema
from random_schema import Schema
from random_statements import Comparison, load_schema, load_store
from scripts.throwaway import TOP, Server

# Every other batch reads the store, and the rest each have a random schema.
BATCH = 200


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--statements", type=int, default=2000, help="generate so many")
    parser.add_argument("--seed", type=int, default=0, help="the number of the first")
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this time")
    parser.add_argument("--only", choices=["picks", "reports"])
    parser.add_argument("--store", action="store_true", help="use no random schemas")
    parser.add_argument("--distributions", action="store_true",
                        help="also run each quick pick 300 times, to look for a bias")
    parser.add_argument("--scale", type=float, default=0.02, help="of the store's tables")
    parser.add_argument("--checkout", type=Path, default=TOP,
                        help="test the extension that is staged there")
    return parser.parse_args()


def random_database(server, batch):
    """Returns what makes its sources, and leaves a script that makes it."""
    schema = [Schema, LargeSchema][batch // 2 % 2](Random(batch))
    script = TOP / f"build/differential/batch_{batch}.sql"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(schema.script())
    with server.new_database("other") as db:
        return load_schema(db, schema), script


def main():
    options = parse_options()
    deadline = time.monotonic() + options.seconds
    counts, ways, mismatches = Counter(), Counter(), 0
    seed, end = options.seed, options.seed + options.statements

    with Server({"autovacuum": "off", "statement_timeout": "10s"},
                checkout=options.checkout) as server:
        server.new_database("store").close()
        store = load_store(server, "store", options.scale), "bench/data/store.sql"
        while seed < end and time.monotonic() < deadline:
            batch = seed // BATCH
            in_store = options.store or batch % 2 == 0
            new_source, tables = store if in_store else random_database(server, batch)
            with server.connect("store" if in_store else "other") as db:
                comparison = Comparison(db, new_source, options.distributions)
                while (seed < min(end, (batch + 1) * BATCH) and not db.broken
                       and time.monotonic() < deadline):
                    try:
                        comparison.compare(seed, options.only == "reports" if options.only
                                           else seed % 3 == 0)
                    except AssertionError as error:
                        mismatches += 1
                        print(f"MISMATCH on the tables of {tables}: {error}\n", flush=True)
                    seed += 1
            server.wait_until_ready()
            counts, ways = counts + comparison.counts, ways + comparison.ways

    for title, counted in ("Ways, in some of them", ways), ("Compared", counts):
        print(title, *(f"{n:9} {name}" for name, n in sorted(counted.items())), sep="\n")
    print(f"Statements {options.seed} to {seed - 1}: {mismatches} mismatches")
    return mismatches > 0


if __name__ == "__main__":
    sys.exit(main())
