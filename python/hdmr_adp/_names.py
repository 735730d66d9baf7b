"""Between the user's names and those in the RDDL that is written for an array model."""

import re
from collections.abc import Sequence

HEADER = "// Written by hdmr_adp from an array model."
CLOCK = "the-stage"
# The user's names have no hyphen, and all that are made up have one.
KEYWORD_SUFFIX = "-var"
KEYWORDS = frozenset(
    """
    domain instance horizon discount objects requirements termination types object bool int real
    pvariables level default terminal cpfs cdfs policy reward forall exists argmax argmin true false
    if then else switch case otherwise det inverse pinverse cholesky row col KronDelta DiracDelta
    Uniform Bernoulli Discrete UnnormDiscrete Normal Poisson Exponential Weibull Gamma Binomial
    NegativeBinomial Beta Geometric Pareto Student Gumbel Laplace Cauchy Gompertz ChiSquare
    Kumaraswamy MultivariateNormal MultivariateStudent Dirichlet Multinomial
    """.split()  # noqa: SIM905
)


def fluent_name(name: str) -> str:
    return name + KEYWORD_SUFFIX if name in KEYWORDS else name


def entry_name(name: str, index: Sequence[object]) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


def in_user_names(text: str) -> str:
    """stock(i2) becomes stock[2], and the value j3 of an unordered variable becomes 3."""
    text = re.sub(rf"(?<=\w){KEYWORD_SUFFIX}\b", "", text)
    text = re.sub(r"(?<==)[i-z]+(\d+)\b", r"\1", text)
    return re.sub(
        r"(?<=[\w'])\(((?:[i-z]+\d+,?)+)\)", lambda m: f"[{re.sub('[i-z]', '', m[1])}]", text
    )


def in_user_terms(message: str, text: str) -> str:
    """A message about the RDDL `text`, pointed at the Python line that its comment names."""
    place = re.search(r"^.*?\.rddl:(\d+):\d+: (.*)\n  .*\n *\^", message, re.MULTILINE)
    if place:
        lines = text.splitlines()
        origin = lines[min(int(place[1]), len(lines)) - 1].partition("// ")[2]
        cause = f"{origin}: {place[2]}" if origin else place[2]
        message = message[: place.start()] + cause + message[place.end() :]
    message = re.sub(rf", {CLOCK}=\d+|{CLOCK}=\d+(, )?| in x-\d+", "", message)
    message = re.sub(r"no state invariant bounds (\S+) from below", r"\1 has no low", message)
    return re.sub(r"the value of (\w+)'", r"the next \1", in_user_names(message))
