"""A `Quality` on one page."""

import os
from typing import TYPE_CHECKING

import numpy as np

from covseq.channel import Rates, depth_chances, percent
from covseq.figures import BLUE, GREEN, ORANGE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from covseq.pool.quality import Quality

_MOST_BARS = 60
_MOST_POINTS = 200


def facts(quality: "Quality") -> list[tuple[str, str]]:
    """The figures, with their labels."""
    channel = quality.channel
    oligos, missing = len(quality.depths), len(quality.missing)
    enough = "none: too little redundancy, or no spec"
    if quality.enough_reads is not None:
        rounded = float(f"{quality.enough_reads:.2g}")
        enough = f"about {rounded:,.0f}"
    dropout = percent(channel.dropout)
    if quality.shared_loss:
        dropout += f", of which {percent(quality.shared_loss)} is shared loss"
    kinds = [*Rates._fields, "breaks"] if channel.breaks else Rates._fields
    return [
        ("reads", f"{quality.reads:,}, of which {percent(round(quality.foreign_fraction, 4))} are foreign"),
        ("oligos", f"{oligos:,}, of which {missing:,} ({percent(missing / oligos)}) have no read"),
        ("recovered", f"{percent(quality.recovered)} of the oligos"),
        ("enough reads", enough),
        *((kind, f"{percent(getattr(channel, kind))} per nt") for kind in kinds),
        ("depth", f"{channel.depth:,.4g} reads per oligo, with a spread of {channel.spread:.2g}"),
        ("dropout", dropout),
    ]


def draw(quality: "Quality", file: str | os.PathLike[str] | None) -> "Figure":
    figure = new_figure((11, 7.5), file)
    (summary, errors), (depths, order) = figure.subplots(2, 2)
    summary.axis("off")
    for line, (label, value) in enumerate(facts(quality)):
        summary.text(0, 0.97 - line / 9.5, label, color="0.35", va="top")
        summary.text(0.24, 0.97 - line / 9.5, value, va="top")
    _draw_errors(errors, quality)
    _draw_depths(depths, quality)
    _draw_order(order, quality)
    for axes in (errors, depths, order):
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle("The reads against the oligos that were ordered")
    if file is not None:
        figure.savefig(file)
    return figure


def _draw_errors(axes: "Axes", quality: "Quality") -> None:
    for kind, color in zip(Rates._fields, (BLUE, ORANGE, GREEN), strict=True):
        axes.plot(*_smoothed(100 * getattr(quality, kind)), label=kind, color=color, lw=1)
    axes.set(title="Errors by position", xlabel="position between the primers", ylabel="% per nt")
    axes.margins(y=0.25)
    axes.legend(frameon=False, ncols=3, loc="upper center")


def _draw_depths(axes: "Axes", quality: "Quality") -> None:
    channel, greatest = quality.channel, max(int(np.quantile(quality.depths, 0.995)), 5)
    width = -(-greatest // _MOST_BARS)
    edges = np.arange(0, greatest + width + 1, width) + 0.5
    axes.hist(quality.depths, edges.tolist(), color=BLUE, label="with reads")
    axes.bar(0.5 - width / 2, len(quality.missing), width, color=ORANGE, label="without")
    middles = np.unique(np.ceil(edges[:-1] + width / 2 - 0.5).astype(np.int64))
    present = len(quality.depths) * (1 - channel.dropout + quality.shared_loss)
    # The channel's own depth also counts the pieces that are too short to be recognised.
    depth = quality.depths.sum() / present
    expected = present * width * depth_chances(middles, depth, channel.spread)
    axes.plot(middles, expected, color="black", lw=1, label="the measured channel")
    axes.set(title="Depth", xlabel="reads per oligo", ylabel="oligos")
    axes.legend(frameon=False)


def _draw_order(axes: "Axes", quality: "Quality") -> None:
    axes.plot(*_smoothed(quality.depths), color=BLUE, lw=1)
    axes.set(title="Depth along the order", xlabel="oligo", ylabel="mean reads per oligo")


def _smoothed(values: np.typing.NDArray[np.number]) -> tuple[list[float], list[float]]:
    """Places from 1 and values, as means over stretches if there are many."""
    parts = np.array_split(
        np.stack([np.arange(1, len(values) + 1), values]), min(len(values), _MOST_POINTS), 1
    )
    return [part[0].mean() for part in parts], [part[1].mean() for part in parts]
