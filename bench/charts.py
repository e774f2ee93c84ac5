"""The charts in docs/."""

import sys
from typing import Any

import setup
from engine import Curves
from search import Times


def pyplot() -> Any:
    sys.path.insert(0, str(setup.pypi("matplotlib")))
    import matplotlib.pyplot

    style = {"svg.fonttype": "none", "svg.hashsalt": "csearch", "font.size": 9}
    matplotlib.rcParams.update({**style, "axes.spines.top": False, "axes.spines.right": False})
    return matplotlib.pyplot


def save(figure: Any, name: str) -> None:
    figure.savefig(setup.PROJECT / "docs" / name, metadata={"Date": None, "Creator": None})


def queries(times: Times) -> None:
    figure, axes = pyplot().subplots(figsize=(8, 5.2), layout="constrained")
    series = [
        ("--cached", "csearch --cached", "o", "#3558d8"),
        ("no watcher", "csearch, no watcher", "D", "#8fa9ff"),
        ("Go", "Go codesearch", "s", "#d9730d"),
        ("xgrep", "xgrep", "^", "#2f9e6e"),
        ("ripgrep", "ripgrep", "x", "#555555"),
    ]
    for tool, label, marker, color in series:
        axes.scatter([time[tool] * 1e3 for time in times.values()], list(times), label=label, marker=marker, color=color, zorder=2)
    axes.set(xscale="log", xlabel="milliseconds for the whole process; further left is faster")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.invert_yaxis()
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    save(figure, "queries.svg")


def linear(curves: Curves) -> None:
    figure, panels = pyplot().subplots(1, len(curves), figsize=(9, 3), sharey=True, layout="constrained")
    for axes, (family, engines) in zip(panels, curves.items()):
        for (engine, curve), color in zip(engines.items(), ("#3558d8", "#d9730d")):
            axes.loglog(list(curve), list(curve.values()), "o-", label=engine, color=color, markersize=3)
        axes.set(title=family, xlabel="n")
    panels[0].set_ylabel("seconds to compile and search")
    panels[-1].legend(frameon=False)
    save(figure, "linear.svg")
