"""The chain join with a worker, with little memory, and for a large sample."""

from dataclasses import replace

from bench.harness import ONE_WORKER, R_COLUMNS, Bench
from bench.workloads import WORKLOADS


def run(bench: Bench) -> None:
    chain = WORKLOADS["chain"]
    rows = round(1_000_000 * bench.options.scale)

    bench.report.table("Case", *R_COLUMNS)
    bench.compare_with_r(replace(chain, name="one worker", target=0.45), ONE_WORKER)
    bench.compare_with_r(replace(chain, name="work_mem 4MB", target=1.5), {"work_mem": "4MB"})
    bench.compare_with_r(replace(chain, name=f"{rows:,} rows, not sent", target=8),
                         method=f"join_rows({rows})", transfer=False)
    bench.compare_with_r(replace(chain, name=f"{rows:,} rows, sent", target=None),
                         method=f"join_rows({rows})")
    bench.report.note("Rows that are sent also cost PostgreSQL's conversion to text, "
                      "and their transfer to the client.")
