"""The chain join with little memory, counted, and for a large sample."""

from dataclasses import replace

from bench.harness import R_COLUMNS, Bench
from bench.workloads import WORKLOADS


def run(bench: Bench) -> None:
    chain = WORKLOADS["chain"]
    rows = round(1_000_000 * bench.options.scale)

    bench.report.table("Case", *R_COLUMNS)
    for name, seeded in ("counted in the table", True), ("counted in its index", False):
        bench.compare_with_r(replace(chain, name=name, target=None),
                             method="join_percent(0.00005)", seeded=seeded)
    bench.compare_with_r(replace(chain, name="work_mem 4MB", target=1.5), {"work_mem": "4MB"})
    bench.compare_with_r(replace(chain, name=f"{rows:,} rows, not sent", target=2),
                         method=f"join_rows({rows})", transfer=False)
    bench.compare_with_r(replace(chain, name=f"{rows:,} rows, sent", target=None),
                         method=f"join_rows({rows})")
    bench.report.note("Rows that are sent also cost PostgreSQL's conversion to text, "
                      "and their transfer to the client.")
