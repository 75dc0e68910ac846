"""1,000 rows of a many-to-many join on keys of each type, against the cost R of reading them."""

from bench.harness import Bench
from bench.workloads import APP, APP_QUERIES, Dataset, Workload

KEY_TYPES = Dataset("key_types.sql")

# The tables of each type, and the columns of their key.
KEYS = {"int": "k", "sparse_bigint": "k", "timestamp": "k", "numeric": "k", "uuid": "k",
        "short_text": "k", "long_text": "k", "two_ints": "k, l", "int_and_uuid": "k, l"}

# The application's joins on uuid and text, and their inputs.
APP_INPUTS = {"timelines": "follow.followed_id post.author_id",
              "similar": "post_tag.tag " * 2,
              "walks": "follow.followed_id " * 3}


def run(bench: Bench) -> None:
    bench.report.note("R counts the first column of a key.")
    bench.table_against_r(
        [Workload(name, KEY_TYPES, f"{name}_a a {{}} JOIN {name}_b b USING ({columns})",
                  f"{name}_a.k {name}_b.k", target=1) for name, columns in KEYS.items()] +
        [Workload(name, APP, APP_QUERIES[name].join, inputs, target=1)
         for name, inputs in APP_INPUTS.items()])
