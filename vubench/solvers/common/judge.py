"""The one place where a run becomes `converged`. docs/internals/optimality.md has the rule."""

import math

import numpy as np

from vubench._base.status import Status, Stop
from vubench.feasible.region import Multipliers
from vubench.oracles.cuts import Origin
from vubench.proof.evidence import Bound, Evidence
from vubench.proof.hints import hinted, repeated
from vubench.proof.learned import recovered
from vubench.proof.search import checks_of_convexity, search
from vubench.solvers.common.estimate import is_plausible
from vubench.solvers.common.run import Certificate, Claim, Done, Endless, Run, Steps, Verdict

LARGEST_PROVED = 200  # variables, up to which success needs a proof by default
_TESTS = 2  # the calls that are spent on cuts which do not come from a result
_MOST_SEARCHES = 4  # that spend calls while f stays where it is

_PROVED = "The answers prove that no point is lower by more than {:.1e}, if f is convex."
_ESTIMATED = (
    "This success is an estimate, not a proof: the method expects no further fall of f. "
    "lower_bound is what the answers prove; prove=True asks for more."
)
_STATIONARY = (
    "The point seems stationary. f is not convex, so that is an estimate, there is no lower bound, "
    "and the point need not be a global minimizer."
)
_UNPROVABLE = (
    "A cut lies above the function: f is not convex, or a subgradient is wrong. "
    "So there can be no proof, which prove=True asks for."
)


def judged(run: Run, method: Endless) -> Steps[Stop]:
    """The method's steps, with each claim replaced by the calls that test it. Returns the end."""
    judge = Judge(run)
    try:
        request = next(method)
        while True:
            if type(request) is Claim:
                request = method.send((yield from judge.verdict(request)))
            else:
                request = method.send((yield request))
    except Done as done:
        return Stop(Status.CONVERGED, done.message)
    except Stop as stop:
        return stop.with_traceback(None)


def proved_already(run: Run, origin: Origin | None) -> Steps[Stop | None]:
    """The end of a run whose given cuts prove that its best point is optimal."""
    evidence, (x, f) = Evidence(run.store, run.feasible, run.tol), run.store.best[:2]
    if not evidence.suffices(bound := repeated(evidence, origin)):
        bound = (yield from search(evidence, 0, bool(run.prove), False))[0]
    if evidence.convex and evidence.suffices(bound) and (yield from _tested(run, bound)):
        evidence, (x, f) = Evidence(run.store, run.feasible, run.tol), run.store.best[:2]
        bound = Bound() if run.doubts_cuts else evidence.checked(bound.proof)
    if not (evidence.convex and evidence.suffices(bound) and bound.proof and run.keeper):
        return None
    run.keeper.hold(evidence, bound)
    report = {
        "certificate": Certificate(x, f, np.zeros(x.size), f - bound.value),
        "primal": recovered(run.store, bound.proof),
        "multipliers": bound.proof.multipliers,
    }
    run.report = report.copy
    return Stop(Status.CONVERGED, _PROVED.format(f - bound.value))


def _tested(run: Run, bound: Bound) -> Steps[bool]:
    """Look for a lower value as if no cut were given. Returns whether calls were spent.

    A false cut can hide the minimum: the method stops where it meets f, and so never refutes it.
    """
    if not (run.doubts_cuts and bound.proof and bound.proof.given.size):
        return False
    own, calls = Evidence(run.store, run.feasible, run.tol, given=False), run.store.calls
    run.doubts_cuts = (yield from search(own, _TESTS, False, True))[1] is not None
    return run.store.calls > calls


class Judge:
    def __init__(self, run: Run) -> None:
        self._run, n = run, run.store.n
        self._demanding = n <= LARGEST_PROVED if run.prove is None else run.prove
        self._failures = self._spent = 0  # claims, and the calls that they took
        self._value, self._fruitless = math.inf, 0  # the searches since f fell to this value
        self._checked = False  # whether a proof's far cuts have been checked
        self._next_call = 0  # a claim is heard after so many calls, since it costs time

    def verdict(self, claim: Claim) -> Steps[Verdict]:
        """Ends the run if the claim holds."""
        store, calls = self._run.store, self._run.store.calls
        if store.best.f < self._value - self._run.tolerance(store.best.f):
            self._value, self._fruitless = store.best.f, 0
        if calls < self._next_call and not claim.stuck:
            return Verdict()
        verdict = yield from self._hear(claim, self._most_probes())
        self._failures += 1
        self._spent += store.calls - calls
        self._fruitless += store.calls > calls
        self._next_call = store.calls + self._failures * (store.calls - calls + store.n // 10) // 2
        return verdict

    def _most_probes(self) -> int:
        store, enough = self._run.store, self._run.long_while // 2
        if self._run.prove is False or self._fruitless >= _MOST_SEARCHES:
            return 0
        return enough if self._demanding else min(max(store.calls - 2 * self._spent, 0), enough)

    def _hear(self, claim: Claim, probes: int) -> Steps[Verdict]:
        run, store, limits = self._run, self._run.store, self._run.feasible
        evidence = self._evidence()
        if store.best.f < claim.certificate.value - evidence.refuting:
            return Verdict(False, store.best, evidence.nonconvex_term)
        needs_proof = self._demanding and evidence.convex and run.keeper is not None
        plausible = not needs_proof and is_plausible(run, claim)
        if not (needs_proof or plausible or claim.stuck):
            return Verdict(doubted=True)
        calls, bound, lower = store.calls, Bound(), None
        if claim.hint is not None and evidence.cuts.by_terms:
            bound = hinted(evidence, claim.hint, claim.multipliers)
        if not evidence.suffices(bound):
            bound, lower = yield from search(evidence, probes, bool(run.prove), claim.movable)
        while lower is None and evidence.feasible is not run.feasible:
            evidence, left = self._evidence(), max(probes - (store.calls - calls), 0)
            bound, lower = yield from search(evidence, left, bool(run.prove), claim.movable)
        if lower is not None:
            return Verdict(True, lower, evidence.nonconvex_term)
        closed = evidence.suffices(bound)
        if closed and evidence.convex and bound.proof is not None and not self._checked:
            self._checked = True
            for point in checks_of_convexity(evidence, bound.proof):
                _ = yield point
        if closed and (yield from _tested(run, bound)) and run.doubts_cuts:
            return Verdict(True, store.best, evidence.nonconvex_term)
        if evidence.convex and store.calls > calls:  # the probes may have contradicted it
            hidden, evidence = evidence.errors.hidden, self._evidence()
            evidence.allow_for(hidden)
            bound = evidence.checked(bound.proof)
            if not evidence.convex or (closed and not evidence.suffices(bound)):
                if run.feasible is not limits:  # its multipliers are those of other rows
                    claim = claim._replace(multipliers=Multipliers(), hint=None)
                return (yield from self._hear(claim, max(probes - (store.calls - calls), 0)))
        if run.keeper is not None:
            run.keeper.hold(evidence, bound)
        if closed and evidence.convex:
            raise Done(_PROVED.format(store.best.f - bound.value))
        if closed or plausible:
            raise Done(_ESTIMATED if evidence.convex else _STATIONARY)
        return Verdict(True, None, evidence.nonconvex_term)

    def _evidence(self) -> Evidence:
        run = self._run
        evidence = Evidence(run.store, run.feasible, run.tol)
        if run.prove and not evidence.convex:
            raise Stop(Status.NONCONVEX, _UNPROVABLE)
        return evidence
