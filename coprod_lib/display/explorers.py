"""Figures with sliders. Python computes every frame beforehand; the browser only looks one up."""

import inspect
import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from coprod_lib import checks
from coprod_lib.display.figures import DPI, fingerprint, png
from coprod_lib.display.text import fill, publish

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

Frame = tuple[Sequence[tuple[Any, Any]], str]


def _outline(line: "Line2D", curve: tuple[Any, Any], height: float) -> str:
    """The curve as an SVG path in the figure's pixels. A line without a line style is drawn as dots."""
    line.set_data(*map(np.atleast_1d, curve))
    dots, steps, pen = line.get_linestyle() == "None", [], "M"
    for x, y in line.get_transform().transform(line.get_path().vertices):
        known = np.isfinite([x, y]).all()
        if known:
            steps.append(f"{pen}{x:.0f} {height - y:.0f}{'h0' * dots}")
        pen = "L" if known and not dots else "M"
    return "".join(steps)


def _layer(line: "Line2D", height: float) -> dict[str, Any]:
    """The line's style in SVG's terms, and the box that clips it to its axes."""
    from matplotlib.colors import to_hex

    assert line.axes is not None
    left, bottom, wide, high = line.axes.bbox.padded(6).bounds
    points = line.get_markersize() if line.get_linestyle() == "None" else line.get_linewidth()
    return {
        "box": [round(pixels) for pixels in (left, height - bottom - high, wide, high)],
        "colour": to_hex(line.get_color()),
        "width": round(points * DPI / 72, 1),
        "dashes": {"--": "11 9", ":": "1 7", "-.": "14 7 1 7"}.get(str(line.get_linestyle()), "none"),
    }


def _shown(values: Sequence[Any]) -> list[str]:
    return [f"{value:,g}" if isinstance(value, float) else str(value) for value in values]


def explorer(
    figure: "Figure",
    lines: Sequence["Line2D"],
    frame: Callable[..., Frame],
    sliders: Mapping[str, Sequence[Any]],
    start: Sequence[Any],
    caption: str,
    alt: str,
) -> None:
    """Show a figure whose ``lines`` follow sliders. Without JavaScript it stays as it is at ``start``.

    ``sliders`` maps each label to its values. ``frame`` takes one value of each slider, and returns an
    ``(x, y)`` pair for each line and a sentence of plain text to show under the plot.
    """
    from matplotlib import pyplot as plt

    settings = list(itertools.product(*sliders.values()))
    if tuple(start) not in settings:
        raise checks.refuse("start", start, "one value of each slider")
    frames = [frame(*setting) for setting in settings]
    first = frames[settings.index(tuple(start))]
    for place, line in enumerate(lines):
        assert line.axes is not None
        for curves, _ in frames:
            line.axes.update_datalim(np.column_stack(curves[place]))
        line.axes.autoscale_view()
        line.set_data(*map(np.atleast_1d, first[0][place]))

    still = png(figure)
    figure.set_layout_engine("none")
    width, height = figure.bbox.size
    looked_up = [
        {"paths": [_outline(*pair, height) for pair in zip(lines, curves, strict=True)], "text": text}
        for curves, text in frames
    ]
    for line in lines:
        line.set_visible(False)
    page = fill(
        "display/explorer.html",
        frames=json.dumps(looked_up),
        alt=" ".join(alt.split()),
        still=still,
        ground=png(figure),
        width=round(width),
        height=round(height),
        layers=[_layer(line, height) for line in lines],
        sliders={label: _shown(values) for label, values in sliders.items()},
        start=[list(values).index(value) for values, value in zip(sliders.values(), start, strict=True)],
        text=first[1],
    )
    by_line = [[curves[place] for curves, _ in frames] for place in range(len(lines))]
    x, y = (
        fingerprint(np.concatenate([np.ravel(c[side]) for c in own]) for own in by_line) for side in (0, 1)
    )
    publish({"text/html": page, "text/plain": f"Figure data:\nx {x}; y {y}"}, explorer=True)
    publish({"text/markdown": inspect.cleandoc(caption)}, style="figure-caption")
    plt.close(figure)
