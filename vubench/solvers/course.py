"""Which engine serves a call."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vubench._base.status import Stop
from vubench.oracles.cuts import Origin
from vubench.solvers.call import Call
from vubench.solvers.common.judge import judged, proved_already
from vubench.solvers.common.run import Endless, Restart, Run, Steps
from vubench.solvers.registry import DEFAULT


def course(run: Run, call: Call) -> Steps[Stop]:
    """The points to evaluate after the start, with the ends of iterations. Returns the end."""
    cuts = call.cuts if run.store.given.table.size else None
    doubted = cuts is not None and cuts._origin is None
    while True:
        run.doubts_cuts = doubted and run.prove is not False
        try:
            if cuts and (end := (yield from _from_cuts(run, cuts._origin))):
                return end
            return (yield from _engine(run, call))
        except Restart:
            run.start, run.known, run.report, run.remark = run.store.best, (), dict, ""
            cuts = None


def _from_cuts(run: Run, origin: Origin | None) -> Steps[Stop | None]:
    """Try for a proof at the start, and then at the best point of the run that found the cuts."""
    if (end := (yield from proved_already(run, origin))) or origin is None:
        return end
    start = run.start
    if np.array_equal(x := run.feasible.project(origin.x, start.x), start.x):
        return None
    if not (answer := (yield x)).f < start.f:
        return None
    run.start = answer
    return (yield from proved_already(run, origin))


def _engine(run: Run, call: Call) -> Steps[Stop]:
    method = partial(call.method.module.steps, options=call.options)
    if call.jac is False:
        from vubench.solvers import values_only

        return judged(run, values_only.steps(run, method))
    if call.terms and call.method.name == DEFAULT:
        return _by_terms(run, call.options, method)
    return judged(run, method(run))


def _by_terms(run: Run, options: Any, fallback: Callable[[Run], Endless]) -> Steps[Stop]:
    from vubench.solvers.sums.method import Method, Unsuited

    try:
        return (yield from judged(run, Method(run, options).steps()))
    except Unsuited as reason:
        run.start, run.known, run.report = run.store.best, (), dict
        run.remark = f" The Sum was minimized as one function, because {reason}."
    return (yield from judged(run, fallback(run)))
