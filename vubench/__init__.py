"""Bundle methods and VU-decomposition for nonsmooth optimization.

The names in ``__all__`` are the public interface. They load on first use, so that importing the
package, and ``vubench --help``, cost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = ["Status", "minimize", "problems", "prox", "qp", "scipy_method"]

if TYPE_CHECKING:
    from vubench import problems, qp
    from vubench.core.status import Status
    from vubench.solvers.driver import minimize
    from vubench.solvers.proximal_point import prox
    from vubench.solvers.scipy_adapter import scipy_method

_HOMES = {
    "Status": "core.status",
    "minimize": "solvers.driver",
    "prox": "solvers.proximal_point",
    "scipy_method": "solvers.scipy_adapter",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"vubench.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"vubench.{name}")
    raise AttributeError(f"module 'vubench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
