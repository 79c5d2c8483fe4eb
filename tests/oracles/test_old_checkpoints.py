"""format-1/ holds the first calls of these runs, as the release of format 1 wrote them.

The files are never regenerated. `later` in a name means that the answers come from a run with
another first step, as if the method had changed since.
"""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import LinearConstraint

import vubench

FOLDER = Path(__file__).with_name("format-1")
CENTER, WEIGHTS = np.array([1.0, -2.0, 0.5]), np.array([1.0, 3.0, 7.0])


def terms(x):
    signs = np.sign(x - CENTER)
    slopes = np.vstack([np.diag(WEIGHTS * signs), x - CENTER])
    values = np.append(WEIGHTS * abs(x - CENTER), (x - CENTER) @ (x - CENTER) / 2)
    return values, sparse.csr_array(slopes), [signs[:1], None, signs, None]


def total(x, scale=1.0):
    values, slopes, _ = terms(x)
    return scale * values.sum(), scale * slopes.sum(axis=0), np.sign(x - CENTER)


def solve(name, path, count=lambda f: f, **more):
    """Each has the minimum 0."""
    x0, more = [5.0, 4.0, -3.0], {"checkpoint": path, **more}
    match name.removesuffix("-later"):
        case "sum":
            return vubench.minimize(vubench.Sum(count(terms)), x0, **more)
        case "values":
            value, bounds = count(lambda x: total(x)[0]), [(0, None), (None, 4), (None, None)]
            return vubench.minimize(value, x0, jac=False, bounds=bounds, **more)
        case "constraints":
            rows = LinearConstraint([[1, 1, 2], [1, 0, 0]], [0, -np.inf], [0, 3])
            return vubench.minimize(count(total), x0, constraints=rows, **more)
        case "scipy":
            method = vubench.scipy_method("n1cv2")
            options = {"max_cuts": 20, **more}
            return scipy.optimize.minimize(
                count(total), x0, (2.0,), method, jac=True, options=options
            )
    return vubench.minimize(count(total), x0, **more)


NAMES = ["plain", "plain-later", "sum", "sum-later", "values", "constraints", "scipy"]


@pytest.mark.parametrize("name", NAMES)
def test_it_resumes_and_keeps_every_answer(name, tmp_path):
    path, points = shutil.copy(FOLDER / f"{name}.calls", tmp_path), []
    before = Path(path).read_bytes()

    def count(function):
        return lambda x, *args: points.append(x) or function(x, *args)

    result = solve(name, path, count)
    assert result.success and result.fun <= 1e-6
    assert result.nfev - len(points) == before.count(b"\n") - 1 >= 3
    assert Path(path).read_bytes().startswith(before)
    if name.endswith("later"):
        assert "started anew" in result.message
    assert solve(name, path, lambda _: pytest.fail).history.tolist() == result.history.tolist()


def test_a_pickled_minimizer_of_format_1_goes_on():
    m = pickle.loads((FOLDER / "minimizer.pickle").read_bytes())
    assert m.result.nfev == 3
    while (x := m.ask()) is not None:
        m.tell(*terms(x))
    assert m.result.success and m.result.fun <= 1e-6
