"""Identifying the V-space: section 4 of Daniilidis, Sagastizábal and Solodov."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from vubench.experiments import maxquad_outputs as outputs
from vubench.experiments.base import Row, Runs, Section, SettingError, Task
from vubench.experiments.claims import Claim
from vubench.experiments.maxquad_variants import FIRST_TEST, VARIANTS, Trajectory
from vubench.experiments.outputs import Figure, Table
from vubench.experiments.proximal_base import (
    DISTINCT,
    ProximalExperiment,
    ProximalSettings,
    one_of,
)
from vubench.problems._dss_generator import generate

_MOST_ENTRIES = 25_000_000  # of all the Hessians of one function
_RULES = ("sigma", "descent", "rank_threshold", "backend")


class Combination(Section):
    n: int = Field(ge=1, description="The number of variables.")
    m: int = Field(ge=1, description="The pieces are numbered 0 to m.")
    m1: int = Field(ge=1, description="dim V: pieces 0 to m1 are active at the proximal point.")
    max_bb: int = Field(ge=FIRST_TEST, description="MaxBB, the limit on iterations.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, size in (("n", self.n), ("m", self.m)):
            if self.m1 > size:
                raise SettingError(f"m1 = {self.m1} cannot exceed {name} = {size}", "m1")
        if (self.m + 1) * self.n**2 > _MOST_ENTRIES:
            raise SettingError(f"(m + 1) n² may be at most {_MOST_ENTRIES:,}", "n")
        return self

    @property
    def name(self) -> str:
        return f"n{self.n}-m{self.m}-v{self.m1}"


class MaxQuadSettings(ProximalSettings):
    combinations: list[Combination] = Field(min_length=1, description="The sizes, as in Table 1.")
    instances: int = Field(20, ge=1, description="Random functions for each combination.")
    variants: Annotated[list[Annotated[str, one_of("variant", VARIANTS)]], DISTINCT] = Field(
        list(VARIANTS), min_length=1, description="The stopping rules."
    )
    sigma: float = Field(1e-4, gt=0, lt=1, description="σ of the U-test.")
    descent: float = Field(0.99, gt=0, lt=1, description="σ̃ of the two serious-step tests.")
    p_norm: float = Field(3e-5, ge=0, le=1e-2, description="‖p‖, of the proximal point.")
    rank_threshold: float = Field(
        1e-4, ge=0, lt=1, description="V_γ ignores singular values below this share of the largest."
    )
    mu: float | None = Field(None, gt=0, description="μ; by default 1.01 L + 1. Far start: 1.")

    @model_validator(mode="after")
    def _distinct_sizes(self) -> Self:
        names = [combination.name for combination in self.combinations]
        for place, name in enumerate(names):
            if name in names[:place]:
                raise SettingError("an earlier combination has these sizes", "combinations", place)
        return self


class MaxQuad(ProximalExperiment[MaxQuadSettings]):
    settings_type = MaxQuadSettings
    measures = (
        *("AC", "RE", "AE", "CF", "HM", "BB"),
        *("m1", "mu", "cuts", "active_at_start", "strayed"),
    )

    def tasks(self) -> Iterator[Task]:
        settings = self.settings
        shared = settings.model_dump(include={"seed", "variants", "p_norm", "mu", *_RULES})
        for combination in settings.combinations:
            for index in range(1, settings.instances + 1):
                spec = shared | combination.model_dump() | {"index": index}
                yield Task(f"{combination.name}-{index}", tuple(settings.variants), spec)

    @staticmethod
    def run(spec: Mapping[str, Any]) -> list[Row]:
        n, m, m1 = spec["n"], spec["m"], spec["m1"]
        rng = np.random.default_rng([spec["seed"], n, m, m1, spec["index"]])
        instance = generate(rng, n, m, m1, spec["p_norm"], spec["mu"])
        trajectory = Trajectory(instance, spec["max_bb"], **{key: spec[key] for key in _RULES})
        return trajectory.run(tuple(spec["variants"]))

    def tables(self, runs: Runs) -> list[Table]:
        return outputs.tables(self.frame(runs), self.settings)

    def figures(self, runs: Runs) -> list[Figure]:
        return outputs.figures(self.frame(runs), self.settings.variants)

    def claims(self, runs: Runs) -> list[Claim]:
        ours = outputs.figures_for_claims(self.frame(runs), self.settings.variants)
        return self.judge(outputs.PAPER, outputs.start_of(self.settings), ours)
