"""Each program in examples prints what the same query returns when it is written out."""

import os
import subprocess
import sys

import pytest

from scripts.throwaway import TOP

EXAMPLES = TOP / "examples"
JOIN = """FROM customer c TABLESAMPLE join_rows({}) REPEATABLE (42)
          JOIN purchase p ON p.customer_id = c.id WHERE c.country = 'JP'"""


@pytest.fixture
def sample_lines(db, database):
    db.execute((EXAMPLES / "tables.sql").read_text())
    db.execute(f"ALTER DATABASE {database} SET joinsample.allow_full_join = off")
    rows = db.execute(f"SELECT p.id, c.name, p.price {JOIN.format(5)}").fetchall()
    assert len(rows) == 5
    return [",".join(map(str, row)) for row in rows]


def test_psql(server, database, sample_lines):
    output = server.run("psql", "-Xq", "-vON_ERROR_STOP=1", "-vsize=5", "-vseed=42", "-vcountry=JP",
                        f"-f{EXAMPLES / 'with_psql.sql'}", database=database)
    assert output.splitlines() == sample_lines


@pytest.mark.parametrize("program", ["with_psycopg.py", "with_sqlalchemy.py"])
def test_python(server, database, db, sample_lines, program):
    value, _, low, high, _ = db.execute(
        f"SELECT (estimate_sum(p.price)).* {JOIN.format(1000)}").fetchone()
    assert low < value < high

    output = subprocess.check_output(
        [sys.executable, EXAMPLES / program], text=True,
        env={**os.environ, **server.environment, "PGDATABASE": database})
    assert output.splitlines() == [
        *sample_lines, f"total {value:.0f}, between {low:.0f} and {high:.0f}"]
