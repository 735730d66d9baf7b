"""The minimiser's rows of the quality table."""

from harness import Bench, Json, duration, estimate, markdown_table

OPTIMA = {"example": 27, "warehouse": 328, "cap131": 7934385, "GEOM40_6": 0}
MUST_BE_PROVED = ("example", "warehouse")


def measure_random_functions(bench: Bench) -> Json:
    result = bench.benchmark("minimizer_starts")
    mean, ci95 = next(
        entry["relaxation"]
        for entry in result["errors"]
        if entry["size"] == 150 and entry["starts"] == result["default_starts"]
    )
    return {
        "measured": estimate(mean, ci95),
        "target": "mean error at most 0.01 without exact search",
        "met": mean <= 0.01,
        "starts": result["errors"],
    }


def measure_wcsp(bench: Bench, name: str) -> Json:
    file = bench.cases / "pairwise" / f"{name}.wcsp"
    local = bench.run("minimize", file, "--minimizer", "local")
    exact = bench.run("minimize", file, "--minimizer", "exact")
    optimum, needs_proof = OPTIMA[name], name in MUST_BE_PROVED
    close = local["value"] is not None and local["value"] <= 1.02 * optimum
    proved = exact["optimal"] and exact["value"] == optimum
    outcome = "proves" if exact["optimal"] else "finds"
    return {
        "measured": str(local["value"]),
        "target": f"local within 2% of {optimum}" + ("; exact proves it" if needs_proof else ""),
        "met": close and (proved or not needs_proof),
        "note": f"exact {outcome} {exact['value']} in {duration(exact['seconds'])}",
        "seconds": local["seconds"],
    }


def starts_table(entries: list[Json]) -> str:
    header = ("domain", "starts", "error from the relaxation", "error from random points")
    rows = [
        (
            f"{{1..{entry['size']}}}^{entry['variables']}",
            entry["starts"],
            estimate(*entry["relaxation"]),
            estimate(*entry["random"]),
        )
        for entry in entries
    ]
    return markdown_table(header, rows)
