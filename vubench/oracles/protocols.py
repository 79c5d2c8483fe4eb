"""What an oracle is, and the richer kinds that some methods ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

from vubench._base.types import Array

Oracle: TypeAlias = Callable[[Array], Any]
"""`x -> (f, g)`, or `x -> (f, g, primal)` with an array to be combined by the final multipliers."""


@runtime_checkable
class PieceOracle(Protocol):
    """The oracle of a finite maximum."""

    def __call__(self, x: Array) -> tuple[float, Array]: ...

    def piece_values(self, x: Array) -> Array:
        """The values of all pieces at x."""

    def active_piece(self, x: Array) -> int:
        """The index, from 0, of the piece whose gradient a call at x returns."""


@runtime_checkable
class HessianOracle(Protocol):
    """An oracle that also knows second derivatives."""

    def __call__(self, x: Array) -> tuple[float, Array]: ...

    def hessian(self, x: Array) -> Array:
        """The Hessian of the piece whose gradient a call at x returns."""


@dataclass(frozen=True)
class WithArgs:
    """A function of x with further arguments, which a checkpoint must know of."""

    function: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: Array) -> Any:
        return self.function(x, *self.args)
