"""Markdown tables, verdicts on targets, and plots."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# A plot's panel: its title, then for each line its name and points.
Panels = Mapping[str, Mapping[str, Sequence[tuple[float, float]]]]


def number(value: float) -> str:
    """Three significant digits, without an exponent."""
    if not math.isfinite(value):
        return "-"
    digits = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(digits, 0)}f}"


def duration(seconds: float) -> str:
    if math.isnan(seconds):
        return "refused"
    if math.isinf(seconds):
        return "timed out"
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1000)} ms"


class Report:
    """Prints as it goes, and keeps a file for each topic."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.topic = ""
        self.widths: list[int] = []
        self.verdicts: list[tuple[str, bool]] = []
        directory.mkdir(parents=True, exist_ok=True)

    def _write(self, line: str) -> None:
        print(line, flush=True)
        with open(self.directory / f"{self.topic}.md", "a") as file:
            print(line, file=file)

    def begin(self, topic: str, title: str) -> None:
        self.topic = topic
        (self.directory / f"{topic}.md").unlink(missing_ok=True)
        self._write(f"\n## {title}")

    def note(self, text: str) -> None:
        self._write(f"\n{text}")

    def table(self, *headers: str) -> None:
        self.widths = [max(len(header), 9 if i else 24) for i, header in enumerate(headers)]
        self._write("")
        self.row(*headers)
        self.row(*("-" * width for width in self.widths))

    def row(self, *cells: str) -> None:
        padded = (cell.ljust(width) for cell, width in zip(cells, self.widths, strict=True))
        self._write(f"| {' | '.join(padded)} |")

    def judge(self, case: str, value: float, *, at_most: float | None = None,
              at_least: float | None = None) -> tuple[str, str, str]:
        """The cells for a value, its target and the verdict."""
        if at_most is not None:
            target, met = f"<= {at_most:g}", value <= at_most
        elif at_least is not None:
            target, met = f">= {at_least:g}", value >= at_least
        else:
            return number(value), "", ""
        self.verdicts.append((f"{self.topic}: {case}: {number(value)}, target {target}", met))
        return number(value), target, "met" if met else "MISSED"

    def plot(self, name: str, panels: Panels, x_label: str, y_label: str,
             log_x: bool = False) -> None:
        """Saves panels side by side as SVG. Points that are not finite leave a gap."""
        figure = Figure(figsize=(4 * len(panels) + 1.8, 3.6), layout="constrained")
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (title, lines) in zip(row, panels.items()):
            for (label, points), marker in zip(lines.items(), "osD^v<>Px*" * len(lines)):
                axes.plot(*zip(*points), marker=marker, markersize=4, label=label)
            axes.set(title=title, xlabel=x_label, xscale="log" if log_x else "linear", yscale="log")
            axes.grid(alpha=0.3)
        row[0].set_ylabel(y_label)
        row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        self._save(name, figure, f"{y_label} against {x_label}")

    def bars(self, name: str, cases: Mapping[str, Mapping[str, float]], label: str) -> None:
        """Saves as SVG a group of bars for each case, which all have the same series."""
        figure = Figure(figsize=(7, 0.4 * len(cases) + 1), layout="constrained")
        axes = figure.subplots()
        series = list(next(iter(cases.values())))
        height = 0.8 / len(series)
        for place, title in enumerate(series):
            axes.barh([row + place * height for row in range(len(cases))],
                      [values[title] for values in cases.values()], height, label=title)
        axes.set_yticks([row + 0.4 - height / 2 for row in range(len(cases))], list(cases))
        axes.set(xlabel=label, xscale="log", axisbelow=True)
        axes.invert_yaxis()
        axes.grid(axis="x", alpha=0.3)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        self._save(name, figure, label)

    def leads(self, name: str, leads: Mapping[str, float], label: str) -> None:
        """Saves as SVG a bar from 1 for each case, the longest first."""
        ranked = dict(sorted(leads.items(), key=lambda lead: -lead[1]))
        figure = Figure(figsize=(7, 0.18 * len(ranked) + 0.8), layout="constrained")
        axes = figure.subplots()
        bars = axes.barh(list(ranked), [lead - 1 for lead in ranked.values()], left=1)
        axes.bar_label(bars, [f"{lead:,.{int(lead < 10)}f}" for lead in ranked.values()],
                       padding=3, fontsize=8)
        axes.set(xlabel=label, xscale="log", axisbelow=True, ylim=(len(ranked) - 0.3, -0.7),
                 xlim=(0.5, 2.5 * max(ranked.values())))
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.tick_params(axis="y", labelsize=8, length=0)
        axes.axvline(1, color="0.3", linewidth=0.8)
        axes.grid(axis="x", alpha=0.3)
        self._save(name, figure, label)

    def pairs(self, name: str, points: Sequence[tuple[float, float, float, bool]],
              series: tuple[str, str], x_label: str, y_label: str) -> None:
        """Saves as SVG two values for each x, and whether the second is only a lower bound."""
        figure = Figure(figsize=(7, 3.8), layout="constrained")
        axes = figure.subplots()
        xs, firsts, seconds, _ = zip(*points)
        axes.vlines(xs, firsts, seconds, color="0.8", linewidth=1, zorder=1)
        for stopped, marker, remark in (False, "s", ""), (True, "^", ", stopped unfinished"):
            if chosen := [(x, second) for x, _, second, flag in points if flag == stopped]:
                axes.plot(*zip(*chosen), marker, color="C1", label=series[1] + remark)
        axes.plot(xs, firsts, "o", color="C0", markersize=5, label=series[0])
        axes.set(xlabel=x_label, ylabel=y_label, xscale="log", yscale="log", axisbelow=True)
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right", frameon=False)
        self._save(name, figure, f"{y_label} against {x_label}")

    def _save(self, name: str, figure: Figure, caption: str) -> None:
        file = f"{self.topic}_{name}.svg"
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": file}):
            figure.savefig(self.directory / file, metadata={"Date": None, "Creator": None})
        self.note(f"![{caption}]({file})")

    def summarise(self) -> None:
        missed = [case for case, met in self.verdicts if not met]
        print(f"\n{len(self.verdicts) - len(missed)} of {len(self.verdicts)} targets met. "
              f"Tables and plots are in {self.directory}")
        for case in missed:
            print(f"  missed {case}")
