"""The checked arguments of one minimization."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from vubench._base.arguments import as_count, as_limit, as_number, as_point
from vubench._base.deadline import until
from vubench._base.errors import InputError, resolve_name
from vubench._base.status import Stop
from vubench._base.summary import summary
from vubench._base.types import Array
from vubench.feasible.bounds import as_box, flat_bounds
from vubench.feasible.constraints import as_constraints
from vubench.feasible.region import FeasibleSet
from vubench.oracles.checkpoint import Checkpoint, as_path
from vubench.oracles.counted import Jac
from vubench.oracles.cuts import Cuts, read_cuts, rows_of
from vubench.solvers.registry import DEFAULT, Method, get_method
from vubench.solvers.results import result_callback, wants_result


class Call:
    """Takes the arguments of `Minimizer`.

    `hessian` serves if the options have none, and `spent` seconds of the time limit are gone.
    """

    def __init__(
        self,
        x0: Any,
        *,
        terms: Any,
        method: str | None,
        jac: Any,
        tol: Any,
        value_error: Any,
        bounds: Any,
        constraints: Any,
        max_calls: Any,
        time_limit: Any,
        target: Any,
        checkpoint: Any,
        callback: Callable[..., Any] | None,
        disp: Any,
        options: Mapping[str, Any],
        prove: Any = None,
        cuts: Any = None,
        hessian: Any = None,
        spent: float = 0.0,
    ) -> None:
        self.started = time.monotonic() - spent
        self.method = chosen = get_method(method)
        self._options = method_options(chosen, options)
        self.x0 = as_point("x0", x0, any_shape=True)
        self.shape, n = self.x0.shape, self.x0.size
        self._box = as_box(flat_bounds(bounds, self.shape), n)
        self._rows = as_constraints(constraints, n)
        for what, given in (("bounds", self._box), ("linear constraints", self._rows)):
            if given is not None and not chosen.keeps_bounds:
                raise InputError(f"method {chosen.name!r} cannot keep {what}; {DEFAULT!r} can")
        if not isinstance(terms, bool | np.bool_):
            raise InputError(f"terms must be True or False, not {terms!r}")
        self.terms, self.jac = bool(terms), _checked_jac(jac, bool(terms), chosen)
        if self.jac is False and self._rows is not None:
            raise InputError("linear constraints need subgradients; values alone keep only bounds")
        self.keeps_rows = chosen.keeps_bounds and self.jac is not False
        self.cuts = None if cuts is None else self._checked_cuts(cuts)
        self.options = self._with_hessian(hessian) if chosen.needs_hessian else self._options
        self.prove = self._checked_prove(prove)
        self.max_calls = as_count("max_calls", max_calls)
        self.value_error = 0.0 if value_error is None else as_number("value_error", value_error)
        self.target = as_limit("target", target, -math.inf)
        self.time_limit = as_limit("time_limit", time_limit, math.inf)
        if self.time_limit != math.inf:
            as_number("time_limit", time_limit)
        self.deadline = self.started + self.time_limit
        self.tol = as_number("tol", tol)
        self._callback, self.disp = callback, bool(disp)
        self.callback = None if callback is None else result_callback(callback)
        self.callback_wants_result = callback is not None and wants_result(callback)
        self._path = None if checkpoint is None else as_path(checkpoint)
        self.feasible = FeasibleSet(n, self._box, self._rows)
        try:
            with until(self.deadline):
                self.start: Array = self.feasible.project(self.x0.ravel())
        except Stop:  # one call is always made
            self.start = self.feasible.some_point

    def arguments(self) -> dict[str, Any]:
        """The arguments that make this call again, in the forms that users give."""
        plain = ("x0", "terms", "jac", "tol", "value_error", "max_calls", "time_limit", "target")
        return {name: getattr(self, name) for name in (*plain, "disp", "prove", "cuts")} | {
            "method": self.method.name,
            "bounds": self._box and Bounds(*self._box),
            "constraints": self._rows and LinearConstraint(*self._rows[:3]),
            "checkpoint": self._path and str(self._path),
            "callback": self._callback,
            "options": self._chosen_options(),
        }

    def open_checkpoint(self, args: tuple[Any, ...] = ()) -> Checkpoint | None:
        """`args` are those that SciPy passes to the oracle."""
        if self._path is None:
            return None
        kind, rows = "a Sum" if self.terms else "(f, g)" if self.jac else "values alone", self._rows
        # What decides the points that a run asks for. Saved files hold these very texts.
        identity = {
            "method": self.method.name,
            "the oracle": kind,
            "args": summary(args) if args else None,
            "x0": summary(self.x0),
            "tol": self.tol,
            "value_error": self.value_error,
            "bounds": self._box and summary(np.array(self._box)),
            "constraints": rows
            and summary(np.concatenate([*rows.A.nonzero(), rows.A.data, *rows[1:3]])),
        }
        if self.cuts is not None:
            identity["cuts"] = summary([self.cuts._table, rows_of(self.cuts), self.cuts._origin])
        options = {k: str(v) for k, v in self._chosen_options().items() if not callable(v)}
        return Checkpoint(self._path, identity | options)

    def _checked_cuts(self, given: Any) -> Cuts:
        if not isinstance(given, Cuts):
            raise InputError(f"cuts must be a vubench.Cuts, not a {type(given).__name__}")
        cuts = read_cuts(given, self.x0.size, "cuts")
        if self.jac is False:
            raise InputError("cuts need subgradients: values alone make no use of them")
        if cuts.feasibility is not None and not self.keeps_rows:
            name = self.method.name
            raise InputError(f"method {name!r} cannot keep feasibility cuts; {DEFAULT!r} can")
        if not self.terms and cuts.terms.any():
            raise InputError(f"cuts has a cut of term {cuts.terms.max()}, but the oracle is no Sum")
        return cuts

    def _checked_prove(self, prove: Any) -> bool | None:
        if prove is None:
            return None
        if not isinstance(prove, bool | np.bool_):
            raise InputError(f"prove must be True, False or None, not {prove!r}")
        if prove and self.jac is False:
            raise InputError("prove=True needs subgradients: values alone prove no lower bound")
        if prove and getattr(self._options, "absolute_tol", None) is not None:
            raise InputError("prove=True and absolute_tol are two tests of success; give only one")
        return bool(prove)

    def _chosen_options(self) -> dict[str, Any]:
        values = ((option, getattr(self._options, option.name)) for option in fields(self._options))
        return {option.name: value for option, value in values if value != option.default}

    def _with_hessian(self, oracles: Any) -> Any:
        hessian = self._options.hessian or oracles
        if not callable(hessian):
            raise InputError(
                f"method {self.method.name!r} needs the Hessian of the active piece: give the "
                "oracle a method hessian(x), or pass hessian=function (hess= in SciPy). "
                "Method 'vu-qn' needs none."
            )
        shape = self.shape

        def flat(x: Array) -> Any:  # it may return n × n entries, or have the shape of x twice
            H = hessian(x.reshape(shape))
            return np.reshape(H, (x.size, x.size)) if np.shape(H) == 2 * shape else H

        return replace(self._options, hessian=hessian if len(shape) == 1 else flat)


def method_options(method: Method, given: Mapping[str, Any]) -> Any:
    """The checked `Options` of a method."""
    kind, known = f"{method.name} option", option_names(method)
    return method.module.Options(**{resolve_name(kind, k, known): v for k, v in given.items()})


def option_names(method: Method) -> list[str]:
    return [option.name for option in fields(method.module.Options)]


def _checked_jac(jac: Any, terms: bool, method: Method) -> Jac:
    if not callable(jac):
        if not isinstance(jac, bool | np.bool_):
            raise InputError(f"jac must be True, False or a function x -> g, not {jac!r}")
        jac = bool(jac)
    if jac is not True and terms:
        raise InputError("a Sum gives its own subgradients, so jac must be True")
    if jac is False and method.needs_hessian:
        raise InputError(f"method {method.name!r} needs subgradients: pass jac=True or a function")
    return jac
