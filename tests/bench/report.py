"""Results as Markdown tables and as a chart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass
class Comparison:
    """One cost, where less is better. The target is the least that theirs / ours may be."""

    work: str
    unit: str
    ours: float
    peer: str
    theirs: float
    target: float

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def table(header: str, rows: Iterable[Sequence[str]]) -> str:
    lines = [header, "|".join("---" for _ in header.split("|")), *(" | ".join(row) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def summary(comparisons: Sequence[Comparison]) -> str:
    """The table for the manual, and below it the targets that were missed."""
    rows = (
        (one.work, f"{figure(one.ours)} {one.unit}", f"{one.peer}: {figure(one.theirs)} {one.unit}", f"{one.ratio:.2f}")
        for one in comparisons
    )
    missed = (f"\nUnder its target of {one.target:g}: {one.work}." for one in comparisons if one.ratio < one.target)
    return table("Work | SCL | Peer | Peer ÷ SCL", rows) + ("".join(missed) or "\nEvery target is met.") + "\n"


def chart(comparisons: Sequence[Comparison]) -> str:
    """A pair of bars for each comparison, scaled to the longer of the two."""
    shapes = []
    for row, one in enumerate(comparisons):
        top = 48 + row * 54
        shapes.append(f'<text x="236" y="{top + 24}" text-anchor="end">{one.work}</text>')
        for y, name, cost, colour in ((top, "SCL", one.ours, "#0d7c93"), (top + 20, one.peer, one.theirs, "#b9bfc6")):
            width = 330 * cost / max(one.ours, one.theirs)
            shapes.append(f'<rect x="248" y="{y}" width="{width:.1f}" height="17" fill="{colour}"/>')
            shapes.append(f'<text x="{254 + width:.0f}" y="{y + 13}">{name}: {figure(cost)} {one.unit}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="780" height="{52 + 54 * len(comparisons)}" '
        'font-family="sans-serif"'
        ' font-size="13" fill="#1e2a35">\n<rect width="100%" height="100%" fill="#fff"/>\n'
        '<text x="248" y="26" font-weight="bold">Cost of each piece of work (shorter is better)</text>\n'
        + "\n".join(shapes)
        + "\n</svg>\n"
    )
