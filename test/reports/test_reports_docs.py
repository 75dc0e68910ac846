"""The guide to dashboards runs as printed, and the manual lists every exact reason."""

import re

from scripts.throwaway import TOP


def test_the_guide_samples_once_and_opts_out_once(db):
    notices = []
    db.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    for example in re.findall(r"```sql\n(.*?)```", (TOP / "docs/dashboards.md").read_text(), re.S):
        for statement in filter(str.strip, example.split(";")):
            assert db.execute(statement).rowcount != 0, statement
    db.execute("DROP ROLE dashboards")
    assert notices == ["the answer comes from a sample, with an error bound of 5%"]


def test_the_manual_has_the_exact_reasons_of_the_code():
    code = (TOP / "src/report/exact_reason_list.h").read_text()
    section = (TOP / "docs/estimates.md").read_text().split("### Exact answers")[1].split("###")[0]
    assert sorted(re.findall(r"^\| `(.*?)` \|", section, re.M)) == sorted(
        re.findall(r'^REASON\(\w+,\s*"(.*?)"', code, re.M))
