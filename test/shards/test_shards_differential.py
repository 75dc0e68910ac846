"""The random queries of test_differential.py, over random schemas that lie on the shards."""

import contextlib
import math
from collections import Counter

import psycopg
import pytest

from random_schema import KEYS, PRELUDE
from random_trial import PLANNER_SETTINGS, Trial
from scripts.throwaway import plan_nodes
from test_differential import FIRST_SEED, QUERIES
from test_input_differential import check_factors, next_case

QUERIES_PER_SCHEMA = 25


class ShardedTrial(Trial):
    """Each relation is a parent with a row of its own, and one or two foreign children."""

    def __init__(self, shards, seed):
        self.shards = shards
        super().__init__(shards.coordinator, seed)

    def create_schema(self):
        for statement in self.schema.statements:
            self.shards.on_each(statement)

        self.db.execute(PRELUDE)
        for relation in self.schema.relations:
            self.declare(relation)

    def declare(self, relation):
        name = relation.name
        columns = ["id int", "g int", "w float8"] + [f"{k} {relation.types[k]}" for k in KEYS]
        self.db.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
        for shard in self.random.choice([[0], [0, 1]]):
            self.random.shuffle(columns)
            self.db.execute(f"""
                CREATE FOREIGN TABLE {name}_{shard} ({", ".join(columns)}) SERVER shard{shard}
                OPTIONS (table_name '{name}', async_capable '{self.random.random() < 0.3}');
                ALTER TABLE {name}_{shard} INHERIT {name}""")
        self.db.execute(f"INSERT INTO {name} SELECT * FROM {name} LIMIT 1")

    def next_filter_case(self):
        while True:
            # Some FULL joins are beyond PostgreSQL.
            with contextlib.suppress(psycopg.errors.FeatureNotSupported):
                return next_case(self)

    def steps_pushed_down(self, query):
        (plan,), = self.fetch(f"EXPLAIN (ANALYZE, FORMAT JSON) {query.sampled('join_rows(3)')}")
        return {step for node in plan_nodes(plan[0]["Plan"]) if "Rows Received" in node
                for step in node["Pushed Down"]}


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + math.ceil(QUERIES / 1000)))
def test_samples_are_rows_of_the_join(shards, seed):
    trial = ShardedTrial(shards, seed)
    pushed = Counter()
    with trial.reporting(f"shards_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA):
            query, join = trial.next_query()
            trial.configure(f"joinsample.allow_full_join = {query.needs_full_join}",
                            *trial.random.sample(PLANNER_SETTINGS, trial.random.choice([0, 0, 1])))
            trial.check_methods(query, join)
            pushed.update(trial.steps_pushed_down(query))
    assert pushed["picks"] > QUERIES_PER_SCHEMA / 4

    with trial.reporting(f"shards_inputs_{seed}"):
        for _ in range(QUERIES_PER_SCHEMA // 3):
            query, join, partial, complete = trial.next_filter_case()
            assert Counter(trial.sample(query, complete)) == join
            check_factors(trial, query, join, partial)
