"""What a generated SELECT reads: the FROM and WHERE, and the expressions that they allow."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from bench.generator.case import either
from bench.generator.values import Values

# Stands in `tables` where a TABLESAMPLE clause goes.
CLAUSE = "<clause>"


class Source(ABC):
    """Each of its relations has the integers id and g, and a weight w."""

    def __init__(self, values: Values) -> None:
        self.values, self.random = values, values.random
        self.tables = ""
        self.terms: list[str] = []
        self.aliases: list[str] = []
        # The table behind the first alias, where each row of the join has a row of its own there.
        self.lockable = ""

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def column(self, name: str) -> str:
        return f"{self.random.choice(self.aliases[:1] * 2 + self.aliases)}.{name}"

    def from_where(self, method: str = "", terms: Sequence[str] = ()) -> str:
        tables = self.tables if CLAUSE in self.tables else self.tables + CLAUSE
        carrier = "" if CLAUSE in self.tables else ", joinsample.result"
        clause = method and either("", f"{carrier} TABLESAMPLE {method}")
        where = "\n  AND ".join([*self.terms, *terms])
        return f"\nFROM {tables.replace(CLAUSE, clause)}" + (where and f"\nWHERE {where}") + "\n"

    def select_list(self) -> str:
        """This may add conditions that keep an output from failing, so it comes first."""
        outputs = [f"{self.aliases[0]}.id",
                   *(self.output() for _ in range(self.random.randrange(4)))]
        return ", ".join(f"{output} AS c{number}" for number, output in enumerate(outputs))

    @abstractmethod
    def output(self) -> str:
        """Any expression."""

    @abstractmethod
    def number(self) -> str:
        """An integer expression."""

    @abstractmethod
    def key(self) -> tuple[str, list[str]]:
        """Something to group by, and expressions of it that are alike throughout a group."""

    @abstractmethod
    def entity(self) -> tuple[list[str], list[str]]:
        """Keys that may be unique in one relation, and columns that a group of them may show."""
