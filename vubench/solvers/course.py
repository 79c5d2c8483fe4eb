"""Which engine serves a call."""

from functools import partial

from vubench._base.status import Stop
from vubench.solvers.call import Call
from vubench.solvers.common.judge import judged
from vubench.solvers.common.run import Run, Steps
from vubench.solvers.registry import DEFAULT


def course(run: Run, call: Call) -> Steps[Stop]:
    """The points to evaluate after the start, with the ends of iterations. Returns the end."""
    method = partial(call.method.module.steps, options=call.options)
    if call.jac is False:
        from vubench.solvers import values_only

        return (yield from judged(run, values_only.steps(run, method)))
    if call.terms and call.method.name == DEFAULT:
        from vubench.solvers.sums.method import Method, Unsuited

        try:
            return (yield from judged(run, Method(run, call.options).steps()))
        except Unsuited as reason:
            run.start, run.known, run.report = run.store.best, (), dict
            run.remark = f" The Sum was minimized as one function, because {reason}."
    return (yield from judged(run, method(run)))
