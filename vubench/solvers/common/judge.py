"""The one place where a run becomes `converged`."""

from vubench._base.status import Status, Stop
from vubench.solvers.common.optimality import OptimalityTest
from vubench.solvers.common.run import Claim, Done, Endless, Run, Steps


def judged(run: Run, method: Endless) -> Steps[Stop]:
    """The method's steps, with each claim replaced by the calls that test it. Returns the end."""
    test, passed = OptimalityTest(run), False
    try:
        request = next(method)
        while True:
            if type(request) is Claim:
                verdict = yield from test.verdict(request)
                passed = verdict.passed
                request = method.send(verdict)
            else:
                request = method.send((yield request))
    except Done as done:
        if passed or done.own_test:
            return Stop(Status.CONVERGED, done.message)
        return Stop(Status.STALLED)
    except Stop as stop:
        return stop.with_traceback(None)
