"""Outer, cross and inequality joins, weights and strata, on the tables of zipf11."""

from dataclasses import replace

from bench.harness import Bench
from bench.workloads import WORKLOADS

SHAPES = [
    ("left", "LEFT JOIN r2_z1 b ON a.k = b.k", 2),
    ("full", "FULL JOIN r2_z1 b ON a.k = b.k", 2),
    ("cross", "CROSS JOIN r2_z1 b", 2),
    ("<>", "JOIN r2_z1 b ON a.k <> b.k", 2),
    ("<", "JOIN r2_z1 b ON a.k < b.k", 5),
    ("band", "JOIN r2_z1 b ON b.k BETWEEN a.k - 5 AND a.k + 5", 5),
    ("= and <", "JOIN r2_z1 b ON a.k = b.k AND a.rid < b.rid", 5),
    ("weight, small table", "JOIN r2_z1 b ON a.k = b.k WHERE weighted_by(a.rid)", 3),
    ("weight, large table", "JOIN r2_z1 b ON a.k = b.k WHERE weighted_by(b.rid)", 3),
    ("10 strata, small table", "JOIN r2_z1 b ON a.k = b.k WHERE stratified_by(a.rid % 10)", 3),
    ("10 strata, large table", "JOIN r2_z1 b ON a.k = b.k WHERE stratified_by(b.rid % 10)", 3),
]


def run(bench: Bench) -> None:
    bench.report.note("With strata, each has 1,000 rows.")
    bench.table_against_r(
        replace(WORKLOADS["zipf11"], name=name, join=f"r1_z1 a {{}} {rest}", target=target)
        for name, rest, target in SHAPES)
