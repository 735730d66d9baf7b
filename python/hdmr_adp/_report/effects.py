"""The sections on the components of the expansion."""

import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from hdmr_adp._report.drawing import BLUE, GREY, RED, image, new_figure, paragraph, short
from hdmr_adp._report.entries import Entries, Variable, criterion_of, variables_of

SHOWN_EFFECTS, MAPPED_VARIABLES, SHOWN_CURVES = 15, 16, 8


def effects_of(entries: Entries) -> list[tuple[tuple[int, ...], float]]:
    """The one or two variables of each effect and its share of the variance, largest first."""
    pairs, shares = (entries.get(f"summary/effects/{key}", []) for key in ("variables", "shares"))
    return [
        (tuple(int(index) for index in pair if index >= 0), float(share))
        for pair, share in zip(pairs, shares, strict=True)
        if share > 0
    ]


def heat_map(effects: list[tuple[tuple[int, ...], float]], variables: list[Variable]) -> str:
    weights = np.zeros(len(variables))
    for members, share in effects:
        weights[list(members)] += share
    leading = np.argsort(-weights, kind="stable")[
        : min(MAPPED_VARIABLES, np.count_nonzero(weights))
    ]
    places = {int(index): place for place, index in enumerate(sorted(leading))}
    grid = np.full((len(places), len(places)), np.nan)
    for members, share in effects:
        if all(index in places for index in members):
            first, second = places[members[0]], places[members[-1]]
            grid[first, second] = grid[second, first] = 100 * share
    figure = new_figure(3.2 + 0.2 * len(places))
    axes = figure.subplots()
    # Pairs are often far weaker than single variables, and would vanish on a linear scale.
    top = np.nanmax(grid)
    scale = matplotlib.colors.LogNorm(top / 1000, top)
    mesh = axes.imshow(grid, cmap="YlGnBu", norm=scale, interpolation="none", aspect="auto")
    figure.colorbar(mesh, format="%g", label="share of variance (%)")
    names = [short(variables[index].name) for index in places]
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right", fontsize=9)
    axes.set_yticks(range(len(names)), names, fontsize=9)
    return image(figure, "heat map of variance shares")


def strongest_effects(entries: Entries) -> list[str]:
    effects, variables = effects_of(entries), variables_of(entries)
    if not effects:
        return []
    shown = effects[:SHOWN_EFFECTS]
    figure = new_figure(0.8 + 0.25 * len(shown))
    axes = figure.subplots()
    colours = [BLUE if len(members) == 1 else RED for members, _ in shown]
    bars = axes.barh(range(len(shown)), [100 * share for _, share in shown], color=colours)
    axes.bar_label(bars, fmt="%.3g", padding=3, fontsize=9)
    names = [" × ".join(short(variables[index].name) for index in members) for members, _ in shown]
    axes.set_yticks(range(len(shown)), names, fontsize=9)
    axes.set(xlabel="share of variance (%)")
    axes.invert_yaxis()
    stage = (
        f" of stage {entries['summary/effects/stage']}" if criterion_of(entries) == "finite" else ""
    )
    return [
        paragraph(f"The strongest variables (blue) and pairs (red) in the expansion{stage}."),
        image(figure, "variance shares of " + "; ".join(names)),
        paragraph("The diagonal holds each variable's own share, and the other squares its pairs."),
        heat_map(effects, variables),
    ]


def draw_by_value(axes: Axes, variable: Variable, entries: Entries) -> None:
    size = len(variable.labels)
    values = entries["summary/effects/curves"][variable.first_cell :][:size]
    if (variable.ordered and size > 2) or size > 50:
        seen = np.where(values != 0, values, np.nan)  # a value with no data is stored as 0
        axes.plot(seen, ".-", color=BLUE, ms=6 if size <= 50 else 1)
    else:
        axes.bar(range(size), values, color=BLUE)
    ticks = range(0, size, math.ceil(size / 8))
    labels = [short(variable.labels[tick], 12) for tick in ticks]
    axes.set_xticks(ticks, labels, fontsize=8, rotation=45 if len("".join(labels)) > 18 else 0)


def curves(entries: Entries) -> list[str]:
    variables = variables_of(entries)
    leading = [variables[members[0]] for members, _ in effects_of(entries) if len(members) == 1]
    leading = leading[:SHOWN_CURVES]
    if not leading:
        return []
    columns = min(len(leading), 4)
    rows = math.ceil(len(leading) / columns)
    figure = new_figure(2.4 * rows)
    for place, variable in enumerate(leading):
        axes = figure.add_subplot(
            rows, columns, place + 1, sharey=figure.axes[0] if place else None
        )
        if variable.numeric:
            numeric = [
                each for each in variables[: len(entries["model/states/sizes"])] if each.numeric
            ]
            points = entries["summary/effects/numeric_curves"].reshape(len(numeric), 2, -1)
            axes.plot(*points[numeric.index(variable)], ".-", color=BLUE, ms=3)
            axes.tick_params("x", labelsize=8)
        else:
            draw_by_value(axes, variable, entries)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set_title(short(variable.name, 24), fontsize=10)
    text = f"What each value adds, on average, to the {entries['model/objective']} still to come."
    return [paragraph(text), image(figure, "main effects of the leading variables")]
