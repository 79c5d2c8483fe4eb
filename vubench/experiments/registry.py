"""The kinds of experiment. A new kind is one file and one line here."""

from importlib import import_module
from typing import Any

from vubench.core.errors import resolve_name
from vubench.experiments.base import Experiment

KINDS = {
    "minimize": "minimize:Minimize",
    "maxquad": "maxquad:MaxQuad",
    "vu": "vu:Vu",
    "variable-metric": "variable_metric:VariableMetric",
    "inexact": "inexact:Inexact",
    "inexact-dfo": "inexact_dfo:InexactDfo",
    "inexact-simplex": "inexact_simplex:InexactSimplex",
    "inexact-qp": "inexact_qp:InexactQp",
}


def get_kind(name: str) -> type[Experiment[Any]]:
    module, attribute = KINDS[resolve_name("experiment", name, KINDS)].split(":")
    return getattr(import_module(f"vubench.experiments.{module}"), attribute)
