"""A function that is a sum, whose oracle answers term by term."""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np

from vubench._base.arguments import as_count
from vubench._base.errors import InputError
from vubench.oracles.answers import Checked
from vubench.oracles.cuts import Infeasible
from vubench.oracles.parallel.share import Share
from vubench.oracles.reading import read_all_terms, read_each_term


class Sum:
    """A sum of convex functions, for which `minimize` keeps a model of each term.

    That takes several times fewer oracle calls than one model of the total. One call evaluates
    all the terms at one point. A `Sum` is also an ordinary oracle, which returns the total.

    Parameters
    ----------
    terms : callable or list
        Either one function ``x -> (values, subgradients)``, with m values and an m × n matrix,
        dense or sparse, that has a subgradient in each row; or a list of oracles ``x -> (f, g)``,
        one for each term. For primal recovery, an oracle of the list returns an array as a third
        item, and the one function returns a sequence with an array (or None) for each term. Either
        may end its answer with further `Cuts`, or answer `Infeasible`.
    build : callable, optional
        Makes the oracle of term i from item i of the list, in the process that evaluates it. That
        is for terms which cannot be pickled, such as those that hold a HiGHS model.
    jobs : int, optional
        The number of worker processes among which the list is dealt out. Each term stays in its
        worker. They live for one run of `minimize`, or for a ``with`` block around several runs.
        At other times the terms are evaluated in this process.
    scheduler : str or distributed.Client, optional
        A Dask scheduler, whose workers then take their place. `jobs` is by default the number of
        their threads.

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

    The same with an oracle for each term, in two processes:

    >>> def distance_to(number):
    ...     return lambda x: (abs(x - number), np.sign(x - number))
    >>> vubench.minimize(vubench.Sum(data, build=distance_to, jobs=2), [0.0]).x.round(6)
    array([4.])
    """

    _build: Callable[[Any], Any] | None = None
    _parallel: tuple[int | None, Any] | None = None  # jobs and scheduler
    # What only this process has: its own terms, the workers, and the `with` blocks that hold them.
    _share: Share | None = None
    _team: Any = None
    _depth = 0

    def __init__(
        self,
        terms: Callable[..., Any] | Iterable[Any],
        *,
        build: Callable[[Any], Any] | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> None:
        jobs = None if jobs is None else as_count("jobs", jobs)
        if not (scheduler is None or isinstance(scheduler, str) or hasattr(scheduler, "submit")):
            raise InputError(f"scheduler must be a Dask address or client, not {scheduler!r}")
        if scheduler is not None or (jobs or 1) > 1:
            self._parallel = jobs, scheduler
        if build is not None:
            if not callable(build):
                raise InputError(f"build must be a function item -> oracle, not {build!r}")
            self._build = build
        if callable(terms) and (build or self._parallel):
            raise InputError(
                "build, jobs and scheduler need a list with an item for each term; "
                "one function for all terms cannot be dealt out"
            )
        self._terms = terms if callable(terms) else _listed(terms, build is None)

    def __call__(self, x: Any) -> Any:
        answer = self.evaluate(x)
        return answer if isinstance(answer, Infeasible) else answer.total()

    def evaluate(self, x: Any) -> Checked:
        """Evaluate every term at x.

        Parameters
        ----------
        x : array_like
            The point.

        Returns
        -------
        tuple or Infeasible
            ``(values, slopes, primals)``, checked and in double precision, with the further cuts as
            a fourth item if there are any. The function given to another `Sum` may return it as
            it is.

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
        m = len(self._terms)
        if self._team is not None:
            return read_each_term(self._team.answers(x), m, x.shape)
        share = self._share = self._share or Share(self._terms, self._build)
        return read_each_term((share.answer(i, x) for i in range(m)), m, x.shape)

    def __enter__(self) -> Self:
        if self._parallel is not None:
            if not self._depth:
                from vubench.oracles.parallel.team import Team

                assert isinstance(self._terms, list)
                self._team = Team(self._terms, self._build, *self._parallel)
            self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        if self._parallel is not None:
            self._depth -= 1
            if not self._depth:
                team, self._team = self._team, None
                team.close()

    def __getstate__(self) -> dict[str, Any]:
        state = {k: v for k, v in vars(self).items() if k not in ("_share", "_team", "_depth")}
        if self._parallel is not None and hasattr(client := self._parallel[1], "submit"):
            state["_parallel"] = self._parallel[0], client.scheduler.address
        return state


def _listed(terms: Any, are_oracles: bool) -> list[Any]:
    if not isinstance(terms, Iterable) or not (items := list(terms)):
        raise InputError(
            "Sum needs a function x -> (values, subgradients), or a list of at least one "
            f"oracle x -> (f, g), not {terms!r}"
        )
    for i, item in enumerate(items):
        if are_oracles and not callable(item):
            raise InputError(
                f"term {i} of a Sum must be a function x -> (f, g), not a {type(item).__name__}"
            )
    return items
