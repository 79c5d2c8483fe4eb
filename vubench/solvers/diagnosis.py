"""The message of a finished run: what its answers show, and what to try."""

import math

from vubench._base.linalg import norm
from vubench._base.status import Status, Stop
from vubench.oracles.faults import fault, probe_points, stand_in_for_inf
from vubench.oracles.precision import SINGLE
from vubench.oracles.store import FOR_INF, Store
from vubench.solvers.common.run import Run, Steps

# Distances are relative to 1 + ‖x‖.
_NEAR = 0.05
_FAR = 1e6
_RECENT_CALLS = 50

_OPENINGS = {
    Status.BUDGET: "The budget is spent.",
    Status.TIME_LIMIT: "The time limit has passed.",
    Status.STALLED: "The method can make no more progress.",
    Status.NONCONVEX: "A cut lies above the function.",
}


def probes(run: Run, stop: Stop) -> Steps[Stop]:
    """Ask for the answers that tell a nonconvex f from a fault of the oracle."""
    for point in probe_points(run.store):
        yield run.feasible.box.clip(point)
    return stop


def explained(run: Run, stop: Stop, slopes: bool, nonconvex: bool) -> str:
    """The message of `stop`, with the cause of a failure, or the limits of a success.

    `slopes` says whether the answers have subgradients, and `nonconvex` what the method found.
    """
    message, store = _explained(run, stop, slopes, nonconvex), run.store
    failed = stop.status in (Status.BUDGET, Status.TIME_LIMIT, Status.STALLED)
    infinite = store.unexplained and math.inf in store.history[-_RECENT_CALLS:]
    return f"{message} {FOR_INF}" if failed and infinite else message


def _explained(run: Run, stop: Stop, slopes: bool, nonconvex: bool) -> str:
    store = run.store
    if stop.status is not Status.CONVERGED and stop.status not in _OPENINGS:
        return stop.message
    opening = _OPENINGS.get(stop.status, f"{stop.message} That trusts the oracle.")
    if cause := stand_in_for_inf(store) or ("" if slopes else _no_change(store)):
        return f"{opening} {cause}"
    if stop.status is Status.CONVERGED:
        # What a method took for nonconvexity may be a fault of the oracle.
        doubt = fault(store) if nonconvex else ""
        return (f"{opening} {doubt}" if doubt else stop.message) + _accuracy(store)
    if cause := (fault(store) if slopes else "") or _endless_fall(run) or _edge(store):
        return f"{opening} {cause}"
    if stop.message != Stop(stop.status).message or stop.status is Status.NONCONVEX:
        return stop.message  # the method knows more
    seen = _resolution(run) if stop.status is Status.STALLED else _recent_fall(store)
    return f"{stop.message} {seen}".strip()


def _no_change(store: Store) -> str:
    if store.calls < 2 or max(store.history) > store.best.f:
        return ""
    return (
        f"f never changed: all {store.calls} calls returned {store.best.f:.12g}. Unless f is "
        "constant near the start, check that it uses x, and that it does not hide a failure."
    )


def _accuracy(store: Store) -> str:
    limits = []
    if store.precision >= SINGLE:
        limits.append(_arithmetic(store))
    if store.value_error:
        limits.append(f"value_error = {store.value_error:.3g}")
    if not limits:
        return ""
    return (
        f" Success is to the accuracy allowed by {' and '.join(limits)}: "
        f"values are uncertain by about {store.noise:.2g}, and the error may be several times that."
    )


def _arithmetic(store: Store) -> str:
    kind = "single precision (float32)" if store.precision == SINGLE else "half precision"
    return f"the oracle's {kind}"


def _edge(store: Store) -> str:
    recent = store.history[-_RECENT_CALLS:]
    infinite = recent.count(math.inf)
    if store.outside is None or infinite < 3:
        return ""
    distance = norm(store.outside - store.best.x)
    if distance > _NEAR * (1 + norm(store.best.x)):
        return ""
    return (
        f"f was infinite at {infinite} of the last {len(recent)} calls, the last of them "
        f"{distance:.1g} from the best point, which seems to lie at an edge of the domain and may "
        "be far from a minimizer."
    )


def _endless_fall(run: Run) -> str:
    store, feasible = run.store, run.feasible
    x0, x = store.points[0], store.best.x
    way = x - x0
    if norm(way) < _FAR * (1 + norm(x0)):
        return ""
    blocked = norm(feasible.box.clip(x + way) - x) < norm(way) / 2
    blocked |= feasible.rows is not None and bool(feasible.rows.violation(x + way).any())
    far = (a for a in store.kept() if (a.x - x0) @ way > (way @ way) / 2)
    if blocked or any(a.g @ way > 0 for a in far):
        return ""
    return (
        f"f fell from {store.values[0]:.6g} to {store.best.f:.6g} as x moved {norm(way):.1g} "
        "from the start, and was not seen to rise again. It may be unbounded below, or never "
        "reach its infimum. Check the model, or give bounds."
    )


def _resolution(run: Run) -> str:
    """Whether rounding explains a stall."""
    store = run.store
    x, f, g = store.best[:3]
    rounding = store.precision * (abs(f) + abs(g) @ abs(x))
    if run.tolerance(f) > 1000 * rounding:
        return (
            "The answers show no fault, but do not prove that the point is optimal. Restart from "
            "it, raise tol, or try another method. If f only tends to its infimum, no proof "
            "exists: give bounds, or accept an estimate with prove=False."
        )
    source = f" from {_arithmetic(store)}" if store.precision >= SINGLE else ""
    return (
        f"Rounding errors{source} blur f by about {rounding:.1g} here, and the tolerance in f is "
        f"{run.tolerance(f):.1g}. Raise tol, or shift f and x so that they are nearer to 0."
    )


def _recent_fall(store: Store) -> str:
    calls = min(_RECENT_CALLS, store.calls // 2)
    if calls < 2:
        return ""
    fall = min(store.history[:-calls]) - store.best.f
    if fall > 0:
        return f"The last {calls} calls lowered f by {fall:.2g}."
    return f"The last {calls} calls did not lower f, so another method may do better."
