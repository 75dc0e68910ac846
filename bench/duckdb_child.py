"""What duckdb.cjs does, for conda-forge's DuckDB, which comes with the generator of TPC-H.

A statement that DuckDB's dialect does not have takes NaN seconds.
"""

import json
import sys
import time

import duckdb  # type: ignore[import]

connection = duckdb.connect(config={"threads": "2", "autoinstall_known_extensions": "false"})
connection.execute("SET enable_progress_bar = false")
print(duckdb.__version__, flush=True)
for line in sys.stdin:
    start = time.perf_counter()
    try:
        connection.execute(json.loads(line)["sql"]).fetchall()
        print(time.perf_counter() - start, flush=True)
    except (duckdb.BinderException, duckdb.CatalogException) as error:
        print(str(error).splitlines()[0], file=sys.stderr)
        print("nan", flush=True)
