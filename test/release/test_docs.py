"""The SQL in the README and in the manual runs as printed, and their links lead somewhere."""

import re

import pytest

from scripts.throwaway import TOP, explain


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


def test_the_readme_shows_each_way_in_at_work(db):
    db.execute("DROP EXTENSION joinsample")
    nodes = []
    for example in sql_blocks("README.md"):
        *setup, query = filter(str.strip, example.split(";"))
        db.execute(";".join(["SELECT setseed(0.5)", *setup]))
        nodes.append(explain(db, query))

    rewritten, report, sampled = nodes
    assert "Rewritten From" in rewritten and 9e7 < rewritten["Join Size"] < 1.1e8
    assert sampled["Join Rows Computed"] == 5 and 9e10 < sampled["Join Size"] < 1.2e11
    assert report["Sample Rows"] > 0 and "Exact Reason" not in report


def test_troubleshooting_tells_a_loaded_library_from_a_mere_setting(connect):
    check, = sql_blocks("docs/troubleshooting.md")
    session = connect()
    session.execute("SET joinsample.order_by_random = on")
    version, setting = session.execute(check).fetchone()
    assert version is not None and setting is None
    session.execute("LOAD 'joinsample'")
    assert session.execute(check).fetchone() == (version, "on")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_files_and_headings():
    broken = []
    for page in [*TOP.glob("*.md"), *TOP.glob("docs/*.md"), *TOP.glob("src/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{page.relative_to(TOP)}: {path}#{anchor}")
    assert broken == []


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
