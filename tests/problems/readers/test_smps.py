"""SMPS files, against extensive forms that are written out here."""

import gzip
import itertools
import sys

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp

import vubench
from vubench import problems
from vubench._base.errors import InputError

CORE = """\
NAME          plants
* Two plants are built, and then run to meet a demand.
ROWS
 N  COST
 N  NOTE
 L  BUDGET
 L  CAP1
 L  CAP2
 E  DEMAND
COLUMNS
    X1        COST      3.0        BUDGET    1
    X1        CAP1      -1         NOTE      7
    X2        COST      .2D+1      BUDGET    1
    X2        CAP2      -1
    Y1        COST      1          CAP1      1
    Y1        DEMAND    1
    Y2        COST      4          CAP2      1
    Y2        DEMAND    1
RHS
    B         BUDGET    20         DEMAND    5
    B         COST      -10
RANGES
    R         DEMAND    2
BOUNDS
 UP BND       X1        8
 LO BND       Y2        0.5
ENDATA
"""
TIME = "TIME plants\nPERIODS\n X1 COST ONE\n Y1 CAP1 TWO\nENDATA\n"
INDEP = """\
STOCH plants
INDEP DISCRETE
 RHS DEMAND 4 TWO 0.25
 RHS DEMAND 9 TWO 0.75
 X1 CAP1 -0.5 0.5
 X1 CAP1 -1 0.5
ENDATA
"""
BLOCKS = """\
STOCH plants
BLOCKS DISCRETE
 BL WEATHER TWO 0.4
  B DEMAND 6
  Y1 COST 2 DEMAND 0.8
 BL WEATHER TWO 0.6
  B DEMAND 7
INDEP DISCRETE ADD
 LO BND Y2 0 TWO 0.5
 LO BND Y2 1 TWO 0.5
ENDATA
"""
SCENARIOS = """\
STOCH plants
SCENARIOS DISCRETE
 SC A 'ROOT' 0.5 ONE
  RHS DEMAND 8 BUDGET 20
  X2 COST 1
 SC B A 0.3 TWO
  UP BND Y1 2
 SC C ROOT 0.2 TWO
  Y2 COST 9
ENDATA
"""
CASES = {
    INDEP: [
        (p / 2, {"demand": d, "share": s})
        for (d, p), s in itertools.product([(4, 0.25), (9, 0.75)], [0.5, 1])
    ],
    BLOCKS: [
        (p / 2, {"demand": d, "q1": 2, "w": 0.8, "least": y})
        for (d, p), y in itertools.product([(6, 0.4), (7, 0.6)], [0.5, 1.5])
    ],
    SCENARIOS: [
        (0.5, {"demand": 8, "c2": 1}),
        (0.3, {"demand": 8, "c2": 1, "most": 2}),
        (0.2, {"q2": 9}),
    ],
}
USUAL = {"demand": 5, "share": 1, "q1": 1, "q2": 4, "w": 1, "least": 0.5, "most": np.inf, "c2": 2}


def extensive_form(scenarios):
    data = [(p, USUAL | changes) for p, changes in scenarios]
    T = np.vstack([[[-d["share"], 0], [0, -1], [0, 0]] for _, d in data])
    W = block_diag(*([[1, 0], [0, 1], [d["w"], 1]] for _, d in data))
    sides = np.hstack([[[-np.inf, -np.inf, d["demand"]], [0, 0, d["demand"] + 2]] for _, d in data])
    bounds = np.hstack(
        [[[0, 0], [8, np.inf]], *([[0, d["least"]], [d["most"], np.inf]] for _, d in data)]
    )
    cost = np.hstack(
        [3, sum(p * d["c2"] for p, d in data), *([p * d["q1"], p * d["q2"]] for p, d in data)]
    )
    return (
        10
        + milp(cost, constraints=LinearConstraint(np.c_[T, W], *sides), bounds=Bounds(*bounds)).fun
    )


@pytest.fixture
def load(tmp_path):
    def load(core=CORE, time=TIME, stoch=INDEP, **parameters):
        for suffix, text in (("cor", core), ("tim", time), ("sto", stoch)):
            (tmp_path / f"p.{suffix}").write_text(text)
        return problems.get("stochastic-lp", file=tmp_path / "p.cor", **parameters)

    return load


def solve(p, x0=None, **arguments):
    x0 = p.x0 if x0 is None else x0
    return vubench.minimize(p.oracle, x0, bounds=p.bounds, constraints=p.constraints, **arguments)


@pytest.mark.parametrize("stoch", CASES, ids=["indep", "blocks", "scenarios"])
@pytest.mark.parametrize("method", ["default", "trust-region"])
def test_the_minimum_is_that_of_the_extensive_form(load, stoch, method):
    p = load(stoch=stoch)
    for result in (solve(p, method=method), solve(p, [0, 0], method=method)):
        assert result.success and result.fun == pytest.approx(
            extensive_form(CASES[stoch]), rel=2e-6
        )
    assert np.isinf(result.history[0]) and p.bounds == ((0, 8), (0, None))


def test_an_answer_depends_on_x_alone(load):
    p = load(stoch=BLOCKS)
    first = p.oracle.evaluate([7, 2])
    solve(p)
    assert (p.oracle.evaluate([7, 2]).slopes == first.slopes).all()


def test_a_sample(load):
    p = load(scenarios=400, seed=1)
    assert p.oracle.evaluate([8, 9]).values.size == 401
    assert p.oracle([8, 9])[0] == pytest.approx(load().oracle([8, 9])[0], rel=0.02)
    assert p.oracle([8, 9])[0] != load(scenarios=400, seed=2).oracle([8, 9])[0]
    many = "".join(f" {c} COST {v} 0.02\n" for c in ("X1", "Y1", "Y2") for v in range(50))
    with pytest.raises(InputError, match=r"125,000 scenarios are too many.*`scenarios`"):
        load(stoch=f"STOCH\nINDEP DISCRETE\n{many}ENDATA")


def test_a_maximum_is_negated(load):
    lines = [
        line.replace("COST      ", "COST      -").replace("--", "") for line in CORE.split("\n")
    ]
    core = "\n".join(lines).replace("ROWS", "OBJSENSE\n MAX\nROWS")
    assert solve(load(core)).fun == pytest.approx(extensive_form(CASES[INDEP]), rel=2e-6)


def test_integers_are_relaxed_only_on_request(load):
    core = CORE.replace("    Y2        COST", "    M 'MARKER' 'INTORG'\n    Y2        COST")
    with pytest.raises(InputError, match=r"line 18: integer variables.*relax=true"):
        load(core)
    assert load(core, relax=True).n == 2


def test_other_names_and_gzip(tmp_path):
    for name, text in (("A.COR.gz", CORE), ("A.TIM.gz", TIME), ("other", BLOCKS)):
        (tmp_path / name).write_bytes(gzip.compress(text.encode()))
    p = problems.get("stochastic-lp", file=tmp_path / "A.COR.gz", stoch=tmp_path / "other")
    assert p.oracle.evaluate([8, 9]).values.size == 5


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("core", "3.0", "3,0", r"p.cor, line 11: expected a number, but found '3,0'"),
        ("core", "CAP2      -1", "CAP9      -1", "line 14: the core file has no row 'CAP9'"),
        ("core", " E  DEMAND", " Q  DEMAND", "line 9: the type of a row"),
        ("core", " L  CAP2", " L  CAP1", "line 8: the row 'CAP1' is listed twice"),
        ("core", "ENDATA\n", "", "line 26: the file ends too soon"),
        ("core", "RANGES", "QUADOBJ", "line 22: the section 'QUADOBJ' is not supported"),
        ("core", " UP BND", " SC BND", "line 25: the type of bound 'SC' is not supported"),
        (
            "core",
            "Y1        DEMAND",
            "Y1        BUDGET",
            "line 16: this column of the second stage",
        ),
        ("core", "    B         COST", "    C         COST", "line 21: a second set of RHS"),
        (
            "core",
            " LO BND       Y2        0.5",
            " LO BND X1 9",
            "line 26: the bounds of this column",
        ),
        ("time", "ENDATA", " Y2 CAP2 THREE\nENDATA", "p.tim, line 5: there are 3 PERIODS"),
        ("time", "PERIODS", "PERIODS EXPLICIT", "line 2: EXPLICIT periods are not supported"),
        ("time", " Y1 CAP1", " Z CAP1", "line 4: the core file has no column 'Z'"),
        ("stoch", "DISCRETE", "NORMAL", "p.sto, line 2: INDEP NORMAL is not supported"),
        ("stoch", "INDEP DISCRETE", "BLOCKS LINTR", "line 2: BLOCKS LINTR is not supported"),
        ("stoch", "INDEP DISCRETE", "CHANCE", "line 2: the section 'CHANCE' is not supported"),
        ("stoch", "INDEP", "BLOCKS", "line 3: expected a record that starts with BL"),
        ("stoch", "0.75", "0.7", "line 3: the probabilities of these 2 outcomes add up to 0.95"),
        ("stoch", "0.75", "1.75", "line 4: a probability must be from 0 to 1"),
        (
            "stoch",
            "RHS DEMAND 9",
            "RHS BUDGET 9",
            "line 4: a random constraint or bound of the first",
        ),
        ("stoch", "RHS DEMAND 9", "R DEMAND 9", "line 4: random RANGES are not supported"),
        ("stoch", "ENDATA", "SCENARIOS\n SC A B 1 TWO\nENDATA", "line 8: the parent 'B'"),
        (
            "stoch",
            "ENDATA",
            "BLOCKS\n BL A TWO 1\n B DEMAND 1\nENDATA",
            "line 9: this entry is already",
        ),
    ],
)
def test_what_is_damaged_or_not_supported_is_named_with_its_line(load, part, old, new, message):
    text = {"core": CORE, "time": TIME, "stoch": INDEP}[part]
    assert old in text
    with pytest.raises(InputError, match=message):
        load(**{part: text.replace(old, new, 1)})


def test_without_highspy(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(InputError, match="extra `highs`"):
        load()


def test_one_config_compares_with_the_trust_region_and_follows_all_three_files(load, tmp_path):
    load()
    config = tmp_path / "c.yaml"
    config.write_text(
        "experiment: minimize\nsolvers: [default, trust-region]\n"
        "problems: [{id: stochastic-lp, file: p.cor}]"
    )
    for stoch in (INDEP, BLOCKS):
        (tmp_path / "p.sto").write_text(stoch)
        runs = vubench.run(config, out=tmp_path / "out", jobs=1).runs
        assert runs.f.tolist() == pytest.approx([extensive_form(CASES[stoch])] * 2, rel=2e-6)
