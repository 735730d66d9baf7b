"""The distributions of numpy.random.Generator, in terms of the graph's."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np

Draws = TypeVar("Draws")
Size = int | Sequence[int] | None
INTEGER_VALUED = ("Poisson", "Binomial", "NegativeBinomial", "Geometric")


def shape_from(size: int | Sequence[int]) -> tuple[int, ...]:
    return np.broadcast_to(0, size).shape


class Distributions(ABC, Generic[Draws]):
    """Parameters broadcast against each other and `size`, and every entry is drawn on its own."""

    @abstractmethod
    def _draw(self, distribution: str, size: Size, **parameters: Any) -> Draws: ...

    @abstractmethod
    def _draw_index(self, p: Any, size: Size) -> Any:
        """An index into the last axis of the probabilities."""

    @abstractmethod
    def _integers(self, count: Any, size: Size) -> Any: ...

    @abstractmethod
    def _values(self, data: Any, name: str) -> Any:
        """The data as an array that a draw can index."""

    @abstractmethod
    def _known(self, data: Any) -> Any:
        """The data as a NumPy array, or None if it is symbolic."""

    def random(self, size: Size = None) -> Draws:
        """Uniform from 0 to 1."""
        return self.uniform(0.0, 1.0, size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Size = None) -> Draws:
        """Uniform from `low` to `high`."""
        return self._draw("Uniform", size, low=low, high=high)

    def integers(
        self, low: Any, high: Any = None, size: Size = None, *, endpoint: bool = False
    ) -> Draws:
        """Uniform on low .. high - 1, or with `endpoint` on low .. high."""
        low, high = (0, low) if high is None else (low, high)
        low, high = self._values(low, "low"), self._values(high, "high")
        drawn: Draws = low + self._integers(high - low + int(endpoint), size)
        return drawn

    def choice(self, a: Any, size: Size = None, *, p: Any = None) -> Draws:
        """An entry of `a`, or of range(a), with replacement. `p` has them on its last axis."""
        options = self._values(a, "a")
        count = len(options) if options.ndim else int(a)
        if p is not None and np.shape(p := self._values(p, "p"))[-1:] != (count,):
            raise ValueError(f"there are {count} options, but p has shape {np.shape(p)}")
        index = self._integers(count, size) if p is None else self._draw_index(p, size)
        drawn: Draws = options[index] if options.ndim else index
        return drawn

    def binomial(self, n: Any, p: Any, size: Size = None) -> Draws:
        """The successes in `n` trials."""
        return self._draw("Binomial", size, n=n, p=p)

    def poisson(self, lam: Any = 1.0, size: Size = None) -> Draws:
        """Poisson with the mean `lam`."""
        return self._draw("Poisson", size, lam=lam)

    def geometric(self, p: Any, size: Size = None) -> Draws:
        """The trials up to and including the first success."""
        return self._draw("Geometric", size, p=p)

    def negative_binomial(self, n: Any, p: Any, size: Size = None) -> Draws:
        """The failures before `n` successes."""
        return self._draw("NegativeBinomial", size, n=n, p=p)

    def multinomial(self, n: Any, pvals: Any, size: Size = None) -> Draws:
        """The counts of `n` trials, along a new last axis. The last class takes what is left."""
        pvals, counts = self._values(pvals, "pvals"), []
        left, rest = self._values(n, "n"), 1.0
        if (known := self._known(pvals)) is not None and (
            (known < 0).any() or (known[..., :-1].sum(-1) > 1 + 1e-9).any()
        ):
            raise ValueError("pvals must be at least 0, and add up to at most 1")
        for i in range(pvals.shape[-1] - 1):
            share = np.minimum(pvals[..., i] / np.maximum(rest, 1e-12), 1.0)
            counts.append(self.binomial(left, share, size))
            left, rest = np.maximum(left - counts[-1], 0), rest - pvals[..., i]
        if not counts:
            left = self.binomial(left, 1.0, size)
        parts: list[Any] = [*counts, left]
        drawn: Any = np.stack(parts, axis=-1)
        return drawn  # type: ignore[no-any-return]

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Size = None) -> Draws:
        """Normal with the mean `loc` and the standard deviation `scale`."""
        return self._draw("scaled Normal", size, loc=loc, scale=scale)

    def standard_normal(self, size: Size = None) -> Draws:
        """Normal with the mean 0 and the standard deviation 1."""
        return self.normal(0.0, 1.0, size)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Size = None) -> Draws:
        """The exponential of a normal draw."""
        exponent: Any = self.normal(mean, sigma, size)
        drawn: Draws = np.exp(exponent)
        return drawn

    def multivariate_normal(self, mean: Any, cov: Any, size: Size = None) -> Draws:
        """Correlated normal draws along the last axis of `mean`. `cov` must be plain numbers."""
        mean, matrix = self._values(mean, "mean"), self._known(self._values(cov, "cov"))
        if matrix is None or mean.ndim == 0 or matrix.shape != mean.shape[-1:] * 2:
            raise ValueError(f"cov must be a square matrix of numbers that fits mean {mean.shape}")
        spreads, directions = np.linalg.eigh(matrix)
        if not np.allclose(matrix, matrix.T) or spreads[0] < -1e-9 * abs(spreads[-1]):
            raise ValueError("cov must be symmetric and positive semidefinite")
        drawn = mean
        for spread, direction in zip(spreads, directions.T, strict=True):
            noise: Any = self.normal(np.zeros(mean.shape[:-1]), 1.0, size)
            drawn = drawn + noise[..., None] * (np.sqrt(max(spread, 0.0)) * direction)
        return drawn  # type: ignore[no-any-return]

    def exponential(self, scale: Any = 1.0, size: Size = None) -> Draws:
        """Exponential with the mean `scale`."""
        return self._draw("Exponential", size, scale=scale)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Size = None) -> Draws:
        """Gamma with the mean shape * scale."""
        return self._draw("Gamma", size, shape=shape, scale=scale)

    def beta(self, a: Any, b: Any, size: Size = None) -> Draws:
        """Beta with the mean a / (a + b)."""
        return self._draw("Beta", size, a=a, b=b)

    def chisquare(self, df: Any, size: Size = None) -> Draws:
        """Chi-square with `df` degrees of freedom."""
        return self._draw("ChiSquare", size, df=df)

    def standard_t(self, df: Any, size: Size = None) -> Draws:
        """Student's t with `df` degrees of freedom."""
        return self._draw("Student", size, df=df)

    def weibull(self, a: Any, size: Size = None) -> Draws:
        """Weibull with the shape `a` and the scale 1."""
        return self._draw("Weibull", size, a=a, scale=1.0)

    def pareto(self, a: Any, size: Size = None) -> Draws:
        """Pareto II (Lomax), which starts at 0, with the shape `a`."""
        return self._draw("Pareto", size, a=a, scale=1.0)

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0, size: Size = None) -> Draws:
        """Double exponential around `loc`."""
        return self._draw("Laplace", size, loc=loc, scale=scale)

    def gumbel(self, loc: Any = 0.0, scale: Any = 1.0, size: Size = None) -> Draws:
        """Gumbel with the mode `loc`."""
        return self._draw("Gumbel", size, loc=loc, scale=scale)
