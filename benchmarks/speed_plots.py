"""The speed benchmark's figures."""

from pathlib import Path

from harness import Json
from matplotlib.figure import Figure

COLOUR = "#2a6f97"


def plot_ratios(lines: list[Json], path: Path) -> None:
    figure = Figure(figsize=(9, 1.2 + 0.36 * len(lines)), layout="constrained")
    axes = figure.subplots()
    places = range(len(lines))
    ratios = [line["ratio"] for line in lines]
    # Bars start at 1, so that one that is slower points the other way.
    axes.barh(places, [ratio - 1 for ratio in ratios], left=1, color=COLOUR, height=0.6)
    axes.axvline(1, color="black", linewidth=0.8)
    for place, ratio in enumerate(ratios):
        axes.text(1.1 * max(ratio, 1), place, f"{ratio:.3g}", va="center")
    axes.set_yticks(places, [line["work"].replace("`", "") for line in lines], fontsize=8)
    axes.set(xscale="log", xlabel="times as fast", xlim=(min(*ratios, 1) / 2, 3 * max(*ratios, 1)))
    axes.invert_yaxis()
    figure.savefig(path, dpi=110)


def plot_network_growth(results: list[Json], path: Path) -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    machines = [result["machines"] for result in results]
    panels = (("seconds", "solve time (s)"), ("peak_memory_megabytes", "peak memory a rank (MB)"))
    for axes, (key, label) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.plot(machines, [result["solve"][key] for result in results], "o-", color=COLOUR)
        axes.set(xlabel="machines", ylabel=label, xticks=machines, xlim=(0, None), ylim=(0, None))
    figure.savefig(path, dpi=110)
