"""Policies for decision problems whose states and actions are too many to tabulate.

Write a `Model` with arrays or a `Simulator` with a step function, or `read_rddl`. `solve` gives a
`Policy`, which `load` reads back from its file.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Array",
    "Generator",
    "Model",
    "Policy",
    "Simulation",
    "Simulator",
    "SolverWarning",
    "from_matrices",
    "load",
    "read_rddl",
    "solve",
]

if TYPE_CHECKING:
    from hdmr_adp._array import Array
    from hdmr_adp._generator import Generator
    from hdmr_adp._manners import SolverWarning
    from hdmr_adp._matrices import from_matrices
    from hdmr_adp._model import Model
    from hdmr_adp._policy import Policy, Simulation, load
    from hdmr_adp._rddl_model import read_rddl
    from hdmr_adp._simulator import Simulator
    from hdmr_adp._solve import solve

    __version__: str
else:
    # On first use, so that the command starts quickly and the report runs without the solver.
    def __getattr__(name):
        if name not in (*__all__, "__version__"):
            raise AttributeError(f"module 'hdmr_adp' has no attribute '{name}'")
        public = importlib.import_module("hdmr_adp._public")
        globals().update({key: getattr(public, key) for key in (*__all__, "__version__")})
        return globals()[name]

    def __dir__():
        return [*__all__, "__version__"]
