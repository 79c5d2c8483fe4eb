"""Which engine serves a call."""

from collections.abc import Callable
from functools import partial
from typing import Any

from vubench._base.status import Stop
from vubench.solvers.call import Call
from vubench.solvers.common.judge import judged
from vubench.solvers.common.run import Endless, Run, Steps
from vubench.solvers.registry import DEFAULT


def course(run: Run, call: Call) -> Steps[Stop]:
    """The points to evaluate after the start, with the ends of iterations. Returns the end."""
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
