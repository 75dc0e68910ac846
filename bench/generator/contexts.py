"""Puts a pick or a report where statements stand: prepared, correlated, in a cursor, and so on."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from bench.generator.case import FIXED, Case
from bench.generator.picks import pick
from bench.generator.reports import report
from bench.generator.source import Source
from bench.generator.values import OUTER_VALUES, Values

CONTEXTS = {"alone": 8, "generic": 5, "custom": 1, "LATERAL": 3, "unreached": 1, "cursor": 1,
            "WITH": 1, "joined": 1}


def lateral(case: Case) -> Case:
    values = ", ".join(f"({value})" for value in OUTER_VALUES)
    return replace(case, order=0, has_one_distribution=False).inside(
        lambda text: f"SELECT s.*, o AS {'outer' if case.mean_rows else FIXED}_value "
                     f"FROM (VALUES {values}) v(o), LATERAL ({text}) s")


def unreached(case: Case, divisor: str) -> Case:
    """The case divides by `divisor`. Only its number of rows is shown, if it runs at all."""
    count = "count(*) >= 0" if case.mean_rows else "count(*)"

    def wrap(text: str) -> str:
        return f"SELECT CASE WHEN {divisor} <> 0 THEN (SELECT {count} FROM ({text}) s) END AS c0"
    return replace(case, text=wrap(case.text), population=case.population and wrap(case.plain),
                   mean_rows=None, order=0)


def joined(case: Case) -> Case:
    return replace(case, order=0).inside(
        lambda text: f"SELECT s.*, n FROM ({text}) s "
                     "LEFT JOIN generate_series(1, 9) n ON n::text = s.c0::text")


def generate(random: Random, new_source: Callable[[Values], Source], is_report: bool) -> Case:
    context = random.choices(list(CONTEXTS), list(CONTEXTS.values()))[0]
    has_parameters = context in ("generic", "custom") or (
        context in ("LATERAL", "unreached") and random.random() < 0.4)
    values = Values(random, has_parameters, is_correlated=context == "LATERAL")
    divisor = values.divisor() if context == "unreached" else ""

    def source() -> Source:
        made = new_source(values)
        if divisor:
            made.terms.append(f"{made.column('g')} >= 2 / {divisor}")
        return made

    case = report(source()) if is_report else pick(source)
    if context == "LATERAL":
        case = lateral(case)
    elif context == "unreached":
        case = unreached(case, divisor)
    elif context == "WITH":
        case = case.inside(lambda text: f"WITH chosen AS MATERIALIZED ({text}) TABLE chosen")
    elif context == "joined" and not case.mean_rows:
        case = joined(case)
    if values.parameters and context != "custom":
        context = "generic"
    return replace(case, parameters=tuple(values.parameters), context=context)
