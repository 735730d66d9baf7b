"""The speed benchmark's figures."""

from pathlib import Path

from harness import Json
from matplotlib.figure import Figure
from speed_scaling import projection_of

MET, MISSED = "#2a6f97", "#c8553d"


def plot_ratios(lines: list[Json], path: Path) -> None:
    figure = Figure(figsize=(9, 1.2 + 0.36 * len(lines)), layout="constrained")
    axes = figure.subplots()
    places = range(len(lines))
    colours = [MET if line["met"] else MISSED for line in lines]
    bars = axes.barh(places, [line["ratio"] for line in lines], color=colours, height=0.6)
    targets = [line["target_ratio"] for line in lines]
    axes.scatter(targets, places, marker="|", s=300, color="black", label="target", zorder=3)
    for place, bar, line in zip(places, bars, lines, strict=True):
        end = 1.15 * max(bar.get_width(), line["target_ratio"])
        axes.text(end, place, f"{line['ratio']:.3g}", va="center")
    axes.set_yticks(places, [line["work"].replace("`", "") for line in lines], fontsize=8)
    axes.set(xscale="log", xlabel="measured ratio (red: target missed)")
    axes.set_xlim(0.1, 4 * max(*targets, *(line["ratio"] for line in lines)))
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def plot_network_growth(results: list[Json], path: Path) -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    machines = [result["machines"] for result in results]
    panels = (("seconds", "solve time (s)"), ("peak_memory_megabytes", "peak memory a rank (MB)"))
    for axes, (key, label) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.plot(machines, [result["solve"][key] for result in results], "o-", color=MET)
        axes.set(xlabel="machines", ylabel=label, xticks=machines, xlim=(0, None), ylim=(0, None))
    figure.savefig(path, dpi=110)


def plot_scaling(results: list[Json], path: Path) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    measured, projected = figure.subplots(1, 2)
    runs = {
        f"{result['method']}, {result[key]['ranks']}": result[key]["per_rank"]["phases"]
        for result in results
        for key in ("one", "two")
    }
    starts = [0.0] * len(runs)
    for phase in next(iter(runs.values())):
        seconds = [phases[phase][0] for phases in runs.values()]
        measured.barh(list(runs), seconds, left=starts, label=phase)
        starts = [start + part for start, part in zip(starts, seconds, strict=True)]
    measured.set(title="Measured", xlabel="seconds on rank 0", ylabel="method, ranks")
    measured.set_xlim(0, 1.45 * max(starts))
    measured.invert_yaxis()
    measured.legend(fontsize=8, loc="upper right")

    ranks = [2**power for power in range(11)]
    for result, colour in zip(results, (MET, MISSED, "black"), strict=False):
        model = projection_of(result)
        for at, style, name in (
            (model.long_job, "-", "ten minutes"),
            (model.same_job, ":", "same job"),
        ):
            label = f"{result['method']}, {name}"
            projected.plot(
                ranks, [100 * at(count) for count in ranks], style, color=colour, label=label
            )
    projected.set(
        title="Projected", xscale="log", xlabel="ranks", ylabel="efficiency (%)", ylim=(0, 103)
    )
    projected.set_xticks(ranks[::2], [str(count) for count in ranks[::2]])
    projected.minorticks_off()
    projected.legend(fontsize=8, loc="lower left")
    figure.savefig(path, dpi=110)
