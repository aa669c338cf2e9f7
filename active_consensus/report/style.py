"""What all figures share: colours, type, and the files that they are saved as."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from ..common.errors import InputError

LEADER, ACTIVE, PASSIVE = "#d9730d", "#1565c0", "#8aa4c2"
WALL, PERSON, FAINT, GOOD, BAD = "#30363d", "#b5519c", "#5d6b7a", "#1b7a3d", "#b3261e"
FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # or else each title is placed by measuring all that its chart holds
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.borderaxespad": 0.0,
    "legend.borderpad": 0.1,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "ps.fonttype": 42,
    "svg.fonttype": "none",  # text stays text, for an editor
}


def figure_format(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".") or "png"
    if kind not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .pdf, .svg, .eps or .jpg.")
    return kind


def save_figure(figure: Figure, path: Path, cropped: bool = False) -> None:
    """Save in the format that the name ends in."""
    kind = figure_format(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with rc_context(STYLE):
        quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
        figure.savefig(
            path, format=kind, dpi=120, bbox_inches="tight" if cropped else None, **quick
        )


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")
