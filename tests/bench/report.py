"""Prints results as Markdown tables, each beside its target, and remembers the misses."""

from dataclasses import dataclass
from typing import Optional


@dataclass(frozen=True)
class Target:
    text: str
    low: float = float("-inf")
    high: float = float("inf")


def at_least(bound: float) -> Target:
    return Target(f"at least {bound:g}", low=bound)


def at_most(bound: float) -> Target:
    return Target(f"at most {bound:g}", high=bound)


def figure(value: float) -> str:
    """Three significant digits, and whole numbers in full."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


class Report:
    def __init__(self) -> None:
        self.title = ""
        self.met = 0
        self.missed: list[str] = []

    def table(self, title: str, *columns: str) -> None:
        self.title = title
        print(f"\n### {title}\n")
        self.cells(*columns)
        print("|---" * len(columns) + "|")

    def cells(self, *cells: str) -> None:
        print("| " + " | ".join(cells) + " |", flush=True)

    def note(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def comparison(self, title: str, peer: str) -> None:
        """Starts the kind of table that `value`, `cost` and `perplexity` fill."""
        self.table(title, "Measure", "sqlite-lm", peer, "Ratio", "Target")

    def value(self, measure: str, ours: float, target: Optional[Target] = None) -> None:
        """A figure of ours alone."""
        self.cells(measure, figure(ours), "", "", self.judge(measure, ours, target))

    def cost(
        self, measure: str, ours: float, peer: Optional[float], target: Optional[Target] = None
    ) -> None:
        """A time or a size. The ratio, which the target is for, is the peer's over ours."""
        if peer is None:
            self.value(measure, ours)
        else:
            verdict = self.judge(measure, peer / ours, target)
            self.cells(measure, figure(ours), figure(peer), f"{peer / ours:.2f}x", verdict)

    def perplexity(self, measure: str, ours: float, peer: Optional[float], within: float) -> None:
        if peer is None:
            self.cells(measure, f"{ours:.6f}", "", "", "")
        else:
            distance = abs(ours / peer - 1)
            verdict = self.judge(measure, distance, at_most(within))
            self.cells(measure, f"{ours:.6f}", f"{peer:.6f}", f"off by {distance:.1e}", verdict)

    def judge(self, measure: str, value: float, target: Optional[Target]) -> str:
        if target is None:
            return ""
        if target.low <= value <= target.high:
            self.met += 1
            return f"{target.text}: met"
        self.missed.append(f"{self.title}: {measure}: {value:.4g}, wanted {target.text}")
        return f"{target.text}: MISSED"

    def summary(self) -> None:
        self.note(f"{self.met} targets met, {len(self.missed)} missed")
        for line in self.missed:
            print(f"- {line}")
