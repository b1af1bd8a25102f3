"""The common look of every chart, and how a figure becomes inline SVG or PNG."""

import hashlib
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree

import matplotlib as mpl
from cycler import cycler
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterSciNotation

INK, MUTED, FAINT = "#1c2430", "#5d6878", "#e1e5eb"
ACCENT, GOOD, BAD = "#0b62a4", "#1b7f5c", "#c2491d"
# After Okabe and Ito: these stay apart for colour-blind readers.
COLOURS = (ACCENT, "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#6a51a3", "#8c6d31", "#222222", "#9aa4b2")

# Small enough that 10-point text can still be read when the figure shrinks to a phone's width.
WIDTH_IN = 5.2

_STYLE: dict[Any, Any] = {
    "figure.constrained_layout.wspace": 0.05,
    "font.size": 10,
    "font.family": "DejaVu Sans",
    "text.color": INK,
    "text.parse_math": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Or else each drawing would measure all that a title might overlap.
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "regime",
}
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_REFERENCE = re.compile(r"(?:^|(?<=url\())#([\w-]+)")
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+")
_FONT = re.compile(r"font-family: [^;]*;? ?")


@contextmanager
def look() -> Iterator[None]:
    """The common look, whatever the user's matplotlibrc says. Also a decorator."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        # The browser draws the text, with fonts that have these glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def new_figure(
    height_in: float = 3.2, rows: int = 1, columns: int = 1, width_in: float = WIDTH_IN, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes. `options` go to `Figure.subplots`."""
    with look():
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        return figure, figure.subplots(rows, columns, **options)


def to_png(figure: Figure, dpi: int = 150) -> bytes:
    return _save(figure, partial(figure.savefig, format="png", dpi=dpi, metadata={"Software": None}))


def to_svg(figure: Figure, description: str) -> str:
    """An `<svg>` element that scales to its container. Its ids derive from `description`, so keep that unique."""
    svg = ElementTree.fromstring(_save(figure, partial(_print_svg, figure)))
    for parent in list(svg.iter()):
        parent.tag = _local_name(parent.tag)
        parent.attrib = {_local_name(name): _tidy(name, value) for name, value in parent.items()}
        # Matplotlib's style sheet would apply to the whole page.
        parent[:] = [child for child in parent if _local_name(child.tag) not in ("metadata", "style")]
    _rename_ids(svg, "c" + hashlib.sha256(description.encode(errors="replace")).hexdigest()[:8])
    svg.attrib = {"viewBox": svg.attrib["viewBox"], "role": "img", "aria-label": description}
    svg.set("stroke-linejoin", "round")
    return re.sub(r">\s+<", "><", ElementTree.tostring(svg, encoding="unicode"))


def _print_svg(figure: Figure, file: io.BytesIO) -> None:
    """`savefig` would draw it twice, the first time only for its layout."""
    canvas, dpi = figure.canvas, figure.dpi
    try:
        figure.set_dpi(150)  # Of the parts that are pictures.
        FigureCanvasSVG(figure).print_svg(file)
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)


def _save(figure: Figure, write: Callable[[io.BytesIO], None]) -> bytes:
    saved = io.BytesIO()
    with look():
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                _plain_log_labels(axis)
        for text in figure.findobj(Text):
            text.set_parse_math(False)
            text.set_text(_NOT_ALLOWED_IN_XML.sub("\ufffd", text.get_text()))
        write(saved)
    return saved.getvalue()


def _plain_log_labels(axis: Any) -> None:
    """The default labels of a logarithmic axis are mathtext, which is off so that a `$` in a name stays text."""
    if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
        axis.set_major_formatter("{x:g}")
    if isinstance(axis.get_minor_formatter(), LogFormatterSciNotation):
        axis.set_minor_formatter(LogFormatter())


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _tidy(name: str, value: str) -> str:
    if name in ("d", "x", "y"):
        return " ".join(_LONG_DECIMALS.sub(r"\1", value).split())
    # Text takes the page's font, which is no wider than the one that the layout was measured in.
    return _FONT.sub("", value) if name == "style" else value


def _rename_ids(svg: ElementTree.Element, prefix: str) -> None:
    """Keeps only the ids that are referred to, numbered in order of use."""
    names: dict[str, str] = {}
    for element in svg.iter():
        for key in ("href", "clip-path", "style"):
            if value := element.get(key):
                renamed = _REFERENCE.sub(lambda used: "#" + names.setdefault(used[1], f"{prefix}-{len(names)}"), value)
                element.set(key, renamed)
    for element in svg.iter():
        if (name := element.attrib.pop("id", None)) in names:
            element.set("id", names[name])
