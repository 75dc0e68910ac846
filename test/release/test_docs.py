"""The SQL in the README and in the manual's pages on sampling runs as printed."""

import re

import pytest

from scripts.throwaway import TOP


def sql_blocks(page):
    return re.findall(r"```sql\n(.*?)```", (TOP / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/sampling.md", "docs/input-sampling.md",
                                  "docs/stored-samples.md", "docs/estimates.md"])
def test_examples_sample_without_computing_the_join(db, page):
    statements = [text for example in sql_blocks(page)
                  for text in example.split(";") if text.strip()]
    assert any("TABLESAMPLE" in statement for statement in statements)

    if "CREATE EXTENSION" in statements[0]:
        db.execute("DROP EXTENSION joinsample")
    db.execute("SET joinsample.allow_full_join = off")
    for statement in statements:
        assert db.execute(statement).rowcount != 0, statement


def test_the_page_on_shards(db, shards):
    on_shards, on_coordinator = sql_blocks("docs/shards.md")
    shards.on_each("DROP EXTENSION joinsample")
    shards.on_each(on_shards)
    db.execute("DROP EXTENSION joinsample, postgres_fdw CASCADE")
    for name, server in zip(["east", "west"], shards.servers):
        on_coordinator = on_coordinator.replace(
            f"host '{name}.example', dbname 'shop'",
            f"host '{server.host}', port '{server.port}', dbname '{db.info.dbname}'")
    assert ".example" not in on_coordinator

    db.execute("SET joinsample.allow_full_join = off")
    for statement in filter(str.strip, on_coordinator.split(";")):
        assert db.execute(statement).rowcount != 0, statement
