"""The minimiser's rows of the quality tables."""

from harness import Bench, Json, duration

OPTIMA = {"example": 27, "warehouse": 328, "cap131": 7934385, "GEOM40_6": 0}


def measure_wcsp(bench: Bench, name: str) -> Json:
    file = bench.cases / "pairwise" / f"{name}.wcsp"
    local = bench.run("minimize", file, "--minimizer", "local")
    exact = bench.run("minimize", file, "--minimizer", "exact")
    outcome = "proves" if exact["optimal"] else "finds"
    return {
        "local": f"{local['value']} in {duration(local['seconds'])}",
        "exact": f"{outcome} {exact['value']} in {duration(exact['seconds'])}",
        "reference": f"optimum {OPTIMA[name]}",
    }
