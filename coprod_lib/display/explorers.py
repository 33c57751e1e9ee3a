"""Figures with sliders. Python computes every frame beforehand; the browser only looks one up."""

import html
import inspect
import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from coprod_lib import checks
from coprod_lib.display.figures import DPI, fingerprint, png
from coprod_lib.display.text import publish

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


def _layer(line: "Line2D", height: float) -> str:
    """An empty SVG path in the line's style, clipped to the line's axes."""
    from matplotlib.colors import to_hex

    assert line.axes is not None
    left, bottom, wide, high = line.axes.bbox.padded(6).bounds
    top = height - bottom - high
    width = (line.get_markersize() if line.get_linestyle() == "None" else line.get_linewidth()) * DPI / 72
    dashes = {"--": "11 9", ":": "1 7", "-.": "14 7 1 7"}.get(str(line.get_linestyle()), "none")
    return (
        f'<svg x="{left:.0f}" y="{top:.0f}" width="{wide:.0f}" height="{high:.0f}" '
        f'viewBox="{left:.0f} {top:.0f} {wide:.0f} {high:.0f}" style="overflow:hidden">'
        f'<path fill="none" stroke="{to_hex(line.get_color())}" stroke-width="{width:.1f}" '
        f'stroke-dasharray="{dashes}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )


def _slider(label: str, values: Sequence[Any], start: Any) -> str:
    shown = json.dumps([f"{value:,g}" if isinstance(value, float) else str(value) for value in values])
    return (
        f'<label style="display:block">{html.escape(label)}: <b></b><input type="range" min="0" '
        f'max="{len(values) - 1}" value="{list(values).index(start)}" data-values="{html.escape(shown)}" '
        'style="display:block;width:100%;max-width:26em"></label>'
    )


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

    figure.set_dpi(DPI)
    still = png(figure)
    figure.set_layout_engine("none")
    width, height = figure.bbox.size
    looked_up = [
        {"paths": [_outline(*pair, height) for pair in zip(lines, curves, strict=True)], "text": text}
        for curves, text in frames
    ]
    for line in lines:
        line.set_visible(False)
    label = html.escape(" ".join(alt.split()))
    page = (
        f'<figure class="explorer" style="margin:0" data-frames="{html.escape(json.dumps(looked_up))}">'
        f'<img alt="{label}" src="data:image/png;base64,{still}" style="max-width:100%"><div hidden>'
        f'<svg role="img" aria-label="{label}" viewBox="0 0 {width:.0f} {height:.0f}" '
        f'style="width:100%;max-width:{width:.0f}px"><image width="{width:.0f}" height="{height:.0f}" '
        f'href="data:image/png;base64,{png(figure)}"/>{"".join(_layer(line, height) for line in lines)}</svg>'
        f"{''.join(_slider(*slider, value) for slider, value in zip(sliders.items(), start, strict=True))}"
        f'</div><p aria-live="polite">{html.escape(first[1])}</p>'
        f"<script>{(files(__package__) / 'explorer.js').read_text('utf-8')}</script></figure>"
    )
    x, y = (
        fingerprint(
            np.concatenate([np.ravel(c[place][side]) for c, _ in frames]) for place in range(len(lines))
        )
        for side in (0, 1)
    )
    publish({"text/html": page, "text/plain": f"Figure data:\nx {x}; y {y}"}, explorer=True)
    publish({"text/markdown": inspect.cleandoc(caption)}, style="figure-caption")
    plt.close(figure)
