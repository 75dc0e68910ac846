"""Reports with join_within, and their exact answers by PostgreSQL's own aggregates."""

import math
import re
from dataclasses import dataclass

# With pages this dear, counting beats PostgreSQL's plan even on a table of one page.
PREFER_COUNTING = "SET seq_page_cost = 1e6; SET random_page_cost = 1e6"

EXACT_FORMS = {
    "count": "count({0}) {filter}", "sum": "sum({0}) {filter}", "avg": "avg({0}) {filter}",
    "stddev": "stddev_samp({0}) {filter}", "distinct": "count(DISTINCT {0}) {filter}",
    "quantile": "percentile_disc({1}) WITHIN GROUP (ORDER BY {0}) {filter}",
    "ratio": "(sum({0}) {filter})::float8 / nullif(sum({1}) {filter}, 0)"}


def exact_form(call):
    """Of a call such as "ratio(a; b) FILTER (WHERE c)", whose arguments part at semicolons."""
    function, _, condition = call.partition(" FILTER ")
    name, arguments = re.fullmatch(r"(\w+)\((.*)\)", function, re.DOTALL).groups()
    return EXACT_FORMS[name].format(*arguments.split(";"),
                                    filter=condition and f"FILTER {condition}")


@dataclass(frozen=True)
class Report:
    """`source` is FROM and WHERE, with {} in the place of the clause."""

    source: str
    calls: tuple
    keys: str = ""
    group_by: str = ""

    def _select(self, values, clause):
        group = f"ROW({self.keys}, GROUPING({self.keys}))::text" if self.keys else "''"
        grouping = f" GROUP BY {self.group_by or self.keys}" if self.keys else ""
        return f"SELECT {group}, {values} FROM {self.source.replace('{}', clause)}{grouping}"

    def exact(self):
        return self._select(f"ARRAY[{', '.join(map(exact_form, self.calls))}]::float8[]", "")

    def sampled(self, method, seed=1):
        """Yields the group, and an array of each field of the estimates."""
        calls = [f"(estimate_{call.replace(';', ',')})" for call in self.calls]
        fields = (f"ARRAY[{', '.join(f'{call}.{field}' for call in calls)}] AS {field}"
                  for field in ("value", "stderr", "low", "high", "n"))
        return self._select(", ".join(fields), f"TABLESAMPLE {method} REPEATABLE ({seed})")

    def within(self, percent, seed=1):
        return self.sampled(f"join_within({percent})", seed)


def agree(found, truth, share=1e-9):
    if found is None or truth is None:
        return found is truth
    return (math.isclose(found, truth, rel_tol=share, abs_tol=1e-9)
            or (math.isnan(found) and math.isnan(truth)))


def assert_exact(db, report, percent=0):
    truths = dict(db.execute(report.exact()).fetchall())
    found = db.execute(report.within(percent)).fetchall()
    assert sorted(row[0] for row in found) == sorted(truths)
    for group, *fields in found:
        for call, truth, value, stderr, low, high, _ in zip(report.calls, truths[group], *fields):
            assert agree(value, truth), (group, call, value, truth)
            assert stderr == (None if truth is None else 0), (group, call)
            assert agree(low, value, 0) and agree(high, value, 0), (group, call)
