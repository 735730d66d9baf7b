#!/usr/bin/env python3
"""Turns a policy file into one self-contained HTML page that shows whether to trust the policy."""

import argparse
import base64
import html
import io
import math
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

try:
    import h5py
    import matplotlib
    import numpy as np
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as missing:
    sys.exit(f"the report needs the Python packages h5py and matplotlib: {missing}")

FORMAT, FORMAT_VERSION = "hdmr_adp", 2
NO_HORIZON = -1
SHOWN_EFFECTS, MAPPED_VARIABLES, SHOWN_CURVES = 15, 16, 8
BLUE, RED, GREY = "#2a6f97", "#c8553d", "#777777"
# Names from the model are never read as TeX, and stay text in the figures.
PLOT_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
PAGE_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 54rem; margin: 2rem auto; padding: 0 1rem;
       color: #222; background: white; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.5rem .15rem 0 }
th { font-weight: normal; color: #555 }
img { max-width: 100% }
.warning { background: #fdf0e6; border-left: 4px solid #c8553d; padding: .5rem .8rem }
"""

# The file's model/, settings/ and summary/ datasets by path: texts, and NumPy numbers or arrays.
Entries = dict[str, Any]


class ReportError(Exception):
    """A fault in the input, worded for the user."""


@dataclass(frozen=True)
class Variable:
    name: str
    labels: list[str]
    ordered: bool
    first_cell: int


def read_entries(path: Path) -> Entries:
    entries: Entries = {}

    def keep(name: str, item: Any) -> None:
        wanted = name.startswith(("model/", "settings/", "summary/")) or name == "policy/kind"
        if wanted and isinstance(item, h5py.Dataset):
            value = item[()]
            entries[name] = value.decode(errors="replace") if isinstance(value, bytes) else value

    if not path.is_file():
        raise ReportError(f"'{path}' is not a file")
    # A running solve replaces the file whole, so there is nothing to lock against.
    with h5py.File(path, "r", locking=False) as file:
        if file.attrs.get("format") not in (FORMAT, FORMAT.encode()):
            raise ReportError(f"'{path}' is not a policy file of hdmr_adp")
        if (version := file.attrs["format_version"]) > FORMAT_VERSION:
            raise ReportError(
                f"'{path}' has format version {version}; this report reads {FORMAT_VERSION}"
            )
        file.visititems(keep)
    return entries


def variables_of(entries: Entries) -> list[Variable]:
    """States first, then actions, as the effects number them."""
    variables: list[Variable] = []
    cell = 0
    for group in ("model/states", "model/actions"):
        names, labels = (entries[f"{group}/{part}"].split("\n") for part in ("names", "labels"))
        base = cell
        for name, size, ordered in zip(
            names, entries[f"{group}/sizes"], entries[f"{group}/ordered"], strict=False
        ):
            own_labels = labels[cell - base : cell - base + size]
            variables.append(Variable(name, own_labels, bool(ordered), cell))
            cell += int(size)
    return variables


def paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{html.escape(text)}</p>' if style else f"<p>{html.escape(text)}</p>"


def table(rows: Iterable[tuple[str, object]]) -> str:
    cells = (
        f"<tr><th>{html.escape(key)}</th><td>{html.escape(str(value))}</td></tr>"
        for key, value in rows
    )
    return f"<table>{''.join(cells)}</table>"


def image(figure: Figure, description: str) -> str:
    svg = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return f'<img alt="{html.escape(description)}" src="{source}">'


def new_figure(height: float = 3.2) -> Figure:
    return Figure(figsize=(9, height), layout="constrained")


def short(name: str, limit: int = 28) -> str:
    """A name as an axis label: of bounded length, with no character that SVG forbids."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    half = limit // 2
    return printable if len(printable) <= limit else f"{printable[:half]}…{printable[1 - half :]}"


def estimate(mean: float, ci95: float) -> str:
    return f"{mean:.6g} ± {ci95:.2g}" if ci95 > 0 else f"{mean:.6g}"


def criterion_of(entries: Entries) -> str:
    if entries["model/horizon"] != NO_HORIZON:
        return "finite"
    return "discounted" if entries["model/discount"] < 1 else "average"


def measure_of(entries: Entries) -> str:
    """What the policy is judged by. Under `average`, the file's totals are means per step."""
    objective = entries["model/objective"]
    return {
        "finite": f"total {objective}",
        "discounted": f"discounted total {objective}",
        "average": f"{objective} per step",
    }[criterion_of(entries)]


def noun_of(entries: Entries) -> str:
    return "mean" if criterion_of(entries) == "average" else "total"


def baselines_of(entries: Entries) -> dict[str, Sequence[float]]:
    keys = {"no-op": "summary/baselines/noop", "random": "summary/baselines/random"}
    return {name: entries[key] for name, key in keys.items() if key in entries}


def cautions(entries: Entries) -> list[str]:
    notes = [line for line in entries.get("summary/warnings", "").split("\n") if line]
    if entries.get("policy/kind", "expansion") != "expansion":
        notes.insert(
            0,
            f"The stored policy is a baseline ({entries['policy/kind']}): no sweep has beaten it.",
        )
    if not entries["summary/complete"]:
        done = f"{entries['summary/stages_done']} of {entries['model/horizon']} stages"
        if criterion_of(entries) != "finite":
            done = f"{entries.get('summary/iterations', 0)} iterations"
        if "summary/sweeps_done" in entries:
            done = f"{entries['summary/sweeps_done']} sweeps"
        notes.insert(0, f"This solve is unfinished, after {done}. Go on with --restart.")
    return notes


def overview(entries: Entries) -> list[str]:
    measure, noun = measure_of(entries), noun_of(entries)
    rows: list[tuple[str, object]] = []
    if "summary/simulated_total" in entries:
        total = estimate(entries["summary/simulated_total"], entries["summary/simulated_ci95"])
        rows.append((f"simulated {measure}", total))
    for key in ("summary/predicted_total", "summary/predicted_per_step"):
        if math.isfinite(entries.get(key, math.nan)):
            rows.append((f"predicted {measure}", f"{entries[key]:.6g}"))
    if "summary/error_bound" in entries:
        bound = f"{entries['summary/error_bound']:.2g}"
        rows.append(("error bound", f"{bound}, after {entries['summary/iterations']} iterations"))
    rows += [
        (f"{name} baseline", estimate(*total)) for name, total in baselines_of(entries).items()
    ]
    advice = {
        "exact": f"Method exact is optimal, and predicts its policy's true expected {noun}.",
        "paper": "Method paper does not test its prediction: run hdmr_adp simulate on this file.",
        "hdmr": "Intervals are 95%. For a test on unseen seeds, run hdmr_adp simulate.",
    }[entries["settings/method"]]
    direction = (
        f"{'Higher' if entries['model/objective'] == 'reward' else 'Lower'} {noun}s are better."
    )
    notes = [paragraph(note, "warning") for note in cautions(entries)]
    return [*notes, table(rows), paragraph(f"{direction} {advice}")]


def sweeps(entries: Entries) -> list[str]:
    means = entries.get("summary/sweeps/mean_total", [])
    if len(means) == 0:
        return []
    ci95, predicted, kept = (
        entries[f"summary/sweeps/{key}"] for key in ("ci95", "predicted_total", "kept")
    )
    numbers = np.arange(1, len(means) + 1)
    figure = new_figure(3.5)
    whole, close = figure.subplots(1, 2)
    for axes in (whole, close):
        axes.errorbar(
            numbers, means, ci95, fmt="o-", color=BLUE, mfc="white", ms=4, label="simulated"
        )
        axes.plot(numbers[kept > 0], means[kept > 0], "o", color=BLUE, ms=5, zorder=3, label="kept")
        axes.set(xlabel="sweep", xlim=(0.5, len(means) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    whole.plot(numbers, predicted, "x--", color=RED, label="predicted")
    for (name, (mean, _)), style in zip(baselines_of(entries).items(), ("-", ":"), strict=False):
        whole.axhline(mean, color=GREY, linestyle=style, label=name)
    whole.set(ylabel=measure_of(entries), title="Against the baselines")
    close.set(title=f"Simulated {noun_of(entries)}s alone")
    whole.legend(fontsize=8)
    text = "Each sweep's policy is simulated, and kept if it is the best so far. A curve that is "
    text += "still improving calls for a longer --time-limit."
    return [paragraph(text), image(figure, f"{noun_of(entries)} per sweep against the baselines")]


def only_fit_error(error: float, deviation: float) -> list[str]:
    rows: list[tuple[str, object]] = [("root mean square error", f"{error:.4g}")]
    if math.isfinite(deviation):
        rows.append(("standard deviation of the values", f"{deviation:.4g}"))
    text = "How far the expansion is from the values that it was fitted to, on held-out states."
    return [paragraph(text), table(rows)]


def fit_error(entries: Entries) -> list[str]:
    errors = entries.get("summary/fit_error", np.array([]))
    if entries["settings/method"] == "exact" or not np.isfinite(errors).any():
        return []
    if criterion_of(entries) != "finite":
        return only_fit_error(errors[0], entries.get("summary/target_spread", [math.nan])[0])
    figure = new_figure()
    axes = figure.subplots()
    axes.plot(errors, "o-", color=BLUE, ms=3, label="root mean square error")
    text = (
        "How far the expansion is from the values that it was fitted to, in the units of the total."
    )
    if "summary/target_spread" in entries:
        axes.plot(
            entries["summary/target_spread"], color=GREY, label="standard deviation of the values"
        )
        text += " The error is on held-out states. Near the grey line, the fit explains little."
    axes.set(xlabel="stage", xlim=(-0.5, len(errors) - 0.5), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend()
    return [paragraph(text), image(figure, "fit error per stage")]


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
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set_title(short(variable.name, 24), fontsize=10)
    text = f"What each value adds, on average, to the {entries['model/objective']} still to come."
    return [paragraph(text), image(figure, "main effects of the leading variables")]


def spread(entries: Entries) -> list[str]:
    totals = entries.get("summary/simulated_totals", [])
    if len(totals) == 0:
        return []
    figure = new_figure()
    axes = figure.subplots()
    axes.hist(totals, bins=min(40, len(np.unique(np.round(totals, 9)))), color=BLUE)
    runs = "replications" if criterion_of(entries) == "average" else "episodes"
    axes.axvline(totals.mean(), color=RED, label=f"mean of these {runs}")
    axes.set(xlabel=measure_of(entries), ylabel=runs)
    axes.legend()
    low, median, high = np.percentile(totals, [5, 50, 95])
    text = f"In {len(totals)} {runs} of the kept policy the median is {median:.6g}, "
    text += f"and nine in ten lie from {low:.6g} to {high:.6g}."
    return [paragraph(text), image(figure, f"histogram of simulated {noun_of(entries)}s")]


def model_and_settings(entries: Entries) -> list[str]:
    rows: list[tuple[str, object]] = [
        (f"{role} variables", len(entries[f"model/{role}s/sizes"])) for role in ("state", "action")
    ]
    criterion = criterion_of(entries)
    rows += [
        ("horizon", entries["model/horizon"] if criterion == "finite" else "none"),
        ("discount", entries["model/discount"]),
        ("criterion", criterion),
    ]
    if parameters := entries.get("model/parameters", "").strip():
        rows.append(("parameters", parameters.replace("\n", ", ")))
    unread = {
        "hdmr": ("phi",),
        "paper": ("seed", "max_order"),
        "exact": ("phi", "seed", "max_order"),
    }
    for path, value in entries.items():
        group, _, key = path.partition("/")
        if group == "settings" and key not in unread[entries["settings/method"]]:
            rows.append((key.replace("_", " "), value))
    return [table(rows)]


def page(entries: Entries) -> str:
    noun = noun_of(entries)
    sections = {
        "Summary": overview,
        f"{noun.capitalize()} per sweep": sweeps,
        "Fit error per stage" if criterion_of(entries) == "finite" else "Fit error": fit_error,
        "What matters most": strongest_effects,
        "Leading components": curves,
        f"Spread of simulated {noun}s": spread,
        "Model and settings": model_and_settings,
    }
    title = html.escape(f"Policy for {entries['model/name']}")
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{PAGE_STYLE}</style></head><body><h1>{title}</h1>",
    ]
    with matplotlib.rc_context(PLOT_STYLE):
        for heading, build in sections.items():
            if parts := build(entries):
                lines += [f"<h2>{heading}</h2>", *parts]
    return "\n".join([*lines, "</body></html>\n"])


def write_report(policy: Path, output: Path) -> None:
    if output.is_file() and h5py.is_hdf5(output):
        raise ReportError(
            f"the page would replace the HDF5 file '{output}'; choose another --output"
        )
    try:
        text = page(read_entries(policy))
    except (OSError, RuntimeError, LookupError, TypeError, ValueError) as error:
        raise ReportError(f"'{policy}' is damaged or is not a policy file: {error}") from error
    try:
        output.write_text(text, encoding="utf-8")
    except OSError as error:
        raise ReportError(f"cannot write '{output}': {error.strerror}") from error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "policy", type=Path, metavar="FILE.h5", help="a policy file, finished or not"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE.html", help="default: FILE.html")
    options = parser.parse_args()
    output = options.output or options.policy.parent / f"{options.policy.stem}.html"
    try:
        write_report(options.policy, output)
    except ReportError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    print(output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
