"""How a statement gets its values: as literals, as parameters, or from an outer query."""

from random import Random

# The values that an outer query gives to `o`, in turn.
OUTER_VALUES = (1, 0, 2)


class Values:
    def __init__(self, random: Random, has_parameters: bool = False,
                 is_correlated: bool = False) -> None:
        self.random = random
        self.has_parameters, self.is_correlated = has_parameters, is_correlated
        self.parameters: list[tuple[str, str]] = []

    def constant(self, value: object, type: str = "int") -> str:
        """The same in each run of the statement. It is NULL for None."""
        literal = "NULL" if value is None else f"'{value}'"
        if self.has_parameters and self.random.random() < 0.7:
            self.parameters.append((type, literal))
            return f"${len(self.parameters)}"
        return literal.strip("'") if type == "int" and value is not None else f"{literal}::{type}"

    def near(self, number: int) -> str:
        if self.is_correlated and self.random.random() < 0.7:
            return f"({number} + o)"
        return self.constant(number)

    def hidden(self, value: object, type: str = "int") -> str:
        """As a constant, but the planner does not see it unless it makes a custom plan."""
        text = self.constant(value, type)
        return text if text.startswith("$") else f"(SELECT {text})"

    def divisor(self) -> str:
        """Often zero, which the planner cannot see."""
        return "o" if self.is_correlated else self.hidden(self.random.choice([0, 0, 2]))
