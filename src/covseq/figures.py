"""What all plots share. Matplotlib is imported only when one is drawn."""

import os
from typing import TYPE_CHECKING

from covseq.errors import CovseqError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#AA4499"


def new_figure(inches: tuple[float, float], file: str | os.PathLike[str] | None) -> "Figure":
    """An empty figure. If it is meant for a file, a name without a known format is refused now."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(
            "the plot needs matplotlib: install covseq with its extra `plot`, or pip install matplotlib",
            name="matplotlib",
        ) from error
    figure = Figure(figsize=inches, dpi=120, layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if file is not None and picture_format(file) not in formats:
        raise CovseqError(
            f"{os.fspath(file)!r} must end in the name of a picture format: {', '.join(formats)}"
        )
    return figure


def picture_format(file: str | os.PathLike[str]) -> str:
    return os.path.splitext(file)[1][1:].lower()
