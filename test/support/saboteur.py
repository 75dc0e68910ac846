"""Installs the functions of saboteur.c, which interferes with the library as it runs."""

from pathlib import Path

FUNCTIONS = {"run_failing(statement text, kind text, point bigint)": "text",
             "points_passed()": "bigint", "mappings_held()": "bigint", "dawdle(checks int)": "void",
             "wait_at_map()": "void", "be_careless(mistake text)": "boolean",
             "trust_every_page()": "void"}


def install(server, db):
    """A session must load joinsample before it calls one."""
    module = server.compile_module("saboteur", Path(__file__).with_suffix(".c").read_text())
    db.execute("LOAD 'joinsample'")
    for signature, result in FUNCTIONS.items():
        db.execute(f"CREATE FUNCTION {signature} RETURNS {result} LANGUAGE c AS '{module}'")
