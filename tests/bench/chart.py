"""The bar chart of the README, as SVG."""

from dataclasses import dataclass
from html import escape

WIDTH, MARGIN, BARS_LEFT, BARS_WIDTH = 720, 20, 230, 420
LINE, BAR_HEIGHT = 26, 18
OUR_COLOUR, PEER_COLOUR = "#1f6feb", "#9aa4af"


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    ours: bool


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style and " " + style}>{escape(words)}</text>'


def draw(panels: dict[str, list[Bar]], caption: str) -> str:
    """Panels one above the other, each scaled from zero to its longest bar."""
    shapes, y = [], MARGIN + LINE // 2
    for title, bars in panels.items():
        shapes.append(text(MARGIN, y, title, 'font-weight="bold"'))
        longest = max(bar.value for bar in bars)
        for bar in bars:
            y += LINE
            length = BARS_WIDTH * bar.value / longest
            shapes += [
                text(BARS_LEFT - 10, y, bar.label, 'text-anchor="end"'),
                f'<rect x="{BARS_LEFT}" y="{y - BAR_HEIGHT + 4}" width="{length:.1f}" '
                f'height="{BAR_HEIGHT}" fill="{OUR_COLOUR if bar.ours else PEER_COLOUR}"/>',
                text(BARS_LEFT + length + 8, y, f"{bar.value:.1f}"),
            ]
        y += LINE * 3 // 2
    shapes.append(text(MARGIN, y - LINE // 3, caption, 'font-size="12" fill="#57606a"'))
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y + 8}" '
        f'viewBox="0 0 {WIDTH} {y + 8}" font-family="sans-serif" font-size="14" fill="#1f2328">',
        '<rect width="100%" height="100%" fill="white"/>', *shapes, "</svg>", ""])
