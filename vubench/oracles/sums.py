"""A function that is a sum, whose oracle answers term by term."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from vubench._base.errors import InputError
from vubench.oracles.answers import Terms
from vubench.oracles.reading import read_all_terms, read_each_term


class Sum:
    """A sum of convex functions, for which `minimize` keeps a model of each term.

    That takes several times fewer oracle calls than one model of the total. One call evaluates
    all the terms at one point. A `Sum` is also an ordinary oracle, which returns the total.

    Parameters
    ----------
    terms : callable or list of callables
        Either one function ``x -> (values, subgradients)``, with m values and an m × n matrix,
        dense or sparse, that has a subgradient in each row; or a list of oracles ``x -> (f, g)``,
        one for each term. For primal recovery, an oracle of the list returns an array as a third
        item, and the one function returns a sequence with an array (or None) for each term.

    Examples
    --------
    The median of five numbers minimizes the sum of the distances to them.

    >>> import numpy as np, vubench
    >>> data = np.array([1.0, 2.0, 4.0, 8.0, 16.0])
    >>> distances = vubench.Sum(lambda x: (abs(x - data), np.sign(x - data)[:, None]))
    >>> distances([0.0])
    (31.0, array([-5.]))
    >>> vubench.minimize(distances, [0.0]).x.round(6)
    array([4.])
    """

    def __init__(self, terms: Callable[..., Any] | Iterable[Callable[..., Any]]) -> None:
        self._terms: Callable[..., Any] | list[Callable[..., Any]]
        if callable(terms):
            self._terms = terms
            return
        if not isinstance(terms, Iterable) or not (oracles := list(terms)):
            raise InputError(
                "Sum needs a function x -> (values, subgradients), or a list of at least one "
                f"oracle x -> (f, g), not {terms!r}"
            )
        for i, oracle in enumerate(oracles):
            if not callable(oracle):
                raise InputError(
                    f"term {i} of a Sum must be a function x -> (f, g), "
                    f"not a {type(oracle).__name__}"
                )
        self._terms = oracles

    def __call__(self, x: Any) -> tuple[Any, ...]:
        return self.evaluate(x).total()

    def evaluate(self, x: Any) -> Terms:
        """Evaluate every term at x.

        Parameters
        ----------
        x : array_like
            The point.

        Returns
        -------
        Terms
            The tuple ``(values, slopes, primals)``, checked and in double precision. The function
            given to another `Sum` may return it as it is.

        Examples
        --------
        >>> import vubench
        >>> both = vubench.Sum([lambda x: (x @ x, 2 * x), lambda x: (x[0], [1, 0])])
        >>> both.evaluate([1.0, 2.0]).values
        array([5., 1.])
        """
        x = np.asarray(x, dtype=float)
        if callable(self._terms):
            return read_all_terms(self._terms(x), x.shape)
        return read_each_term((term(x.copy()) for term in self._terms), len(self._terms), x.shape)
