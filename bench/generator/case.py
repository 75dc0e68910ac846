"""A generated statement, and what a right answer to it looks like."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

# A column with this prefix has the same values in every run, whichever rows are drawn.
FIXED = "fixed"
# The name of the column that shows the random value.
SHOWN = "luck"

EITHER = re.compile("«(.*?)¦(.*?)»", re.DOTALL)


def either(plain: str, written: str) -> str:
    """Text that reads one way in plain SQL, and another with a TABLESAMPLE clause."""
    return f"«{plain}¦{written}»"


@dataclass(frozen=True)
class Case:
    shape: str
    text: str
    # Yields all rows that may be returned, less SHOWN. A report has none: its rows are certain.
    population: str = ""
    # Where the number of rows is random: its mean, given the size of the population.
    mean_rows: Callable[[int], float] | None = None
    # 1 or -1 if the rows are sorted by the fixed columns and then by SHOWN, in that direction.
    order: int = 0
    # No value of SHOWN reaches this.
    shown_below: float = 1
    # Whether every plan draws its rows with the same distribution.
    has_one_distribution: bool = True
    # Run before the statement, in its transaction.
    setup: tuple[str, ...] = ()
    # Run after it, to show its effects.
    aftermath: str = ""
    # The types and the values of $1, $2...
    parameters: tuple[tuple[str, str], ...] = ()
    context: str = ""

    @property
    def is_report(self) -> bool:
        return not self.population

    @property
    def has_clause(self) -> bool:
        return bool(EITHER.search(self.text))

    @property
    def plain(self) -> str:
        return EITHER.sub(r"\1", self.text)

    @property
    def written(self) -> str:
        return EITHER.sub(r"\2", self.text)

    def inside(self, wrap: Callable[[str], str]) -> "Case":
        return replace(self, text=wrap(self.text),
                       population=self.population and wrap(self.population))

    def script(self, statement: str) -> tuple[list[str], str]:
        """What must run first, and what then yields the rows of one of the case's statements."""
        if self.parameters:
            types, values = (", ".join(part) for part in zip(*self.parameters))
            return ([*self.setup, f"SET LOCAL plan_cache_mode = force_{self.context}_plan",
                     "DEALLOCATE ALL", f"PREPARE generated ({types}) AS {statement}"],
                    f"EXECUTE generated ({values})")
        if self.context == "cursor" and not self.aftermath:
            return ([*self.setup, f"DECLARE generated SCROLL CURSOR FOR {statement}",
                     "MOVE 2 FROM generated", "MOVE ABSOLUTE 0 FROM generated"],
                    "FETCH ALL FROM generated")
        return list(self.setup), statement
