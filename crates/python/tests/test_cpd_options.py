import copy
import pickle

import biotensor
import numpy as np
import pytest
import tensorly
from tensorly import decomposition


def series(samples=16, noise=0.01):
    random = np.random.default_rng(0)
    factors = [random.uniform(0.1, 1, (size, 2)) ** 2 for size in (samples, 12, 9)]
    x = np.einsum("ir,jr,kr->ijk", *factors)
    return x + noise * x.std() * random.normal(size=x.shape)


def test_constraints_are_given_by_name():
    with pytest.warns(biotensor.Note, match="cancel"):  # The data meet neither constraint.
        fit = biotensor.cpd(series(), 2, constraints={0: "sum-to-one", 2: "unimodal"})
    assert np.allclose(fit.factors[0].sum(axis=1), 1)
    for column in fit.factors[2].T:
        steps, peak = np.diff(column), column.argmax()
        assert (steps[:peak] >= 0).all() and (steps[peak:] <= 0).all()
    assert fit.error_history[-1] == pytest.approx(fit.relative_error)
    with pytest.raises(biotensor.Error, match="unimodal"):
        biotensor.cpd(series(), 2, constraints={0: "peaked"})


@pytest.mark.parametrize("modes", [[False, False, True], np.array([2]), np.arange(3) == 2, 2])
def test_a_mode_is_named_by_a_flag_or_by_its_number(modes):
    random = np.random.default_rng(1)
    x = np.einsum("ir,jr,kr->ijk", *(random.normal(size=(size, 1)) for size in (8, 9, 10)))
    fit = biotensor.cpd(x, 1, non_negative=modes)
    assert [bool(factor.min() >= 0) for factor in fit.factors] == [False, False, True]


def test_options_that_disagree_are_refused():
    with pytest.raises(biotensor.Error, match="one for each"):
        biotensor.cpd(series(), 2, non_negative=[True, False])
    with pytest.raises(biotensor.Error, match="rank"):
        biotensor.cpd(series(), 3, start=biotensor.cpd(series(), 2))


@pytest.mark.parametrize("chosen", [0, slice(1), slice(3, 8), slice(None)])
def test_any_number_of_new_samples_is_scored(chosen):
    x = series(noise=0)
    fit = biotensor.cpd(x, 2)
    assert np.allclose(fit.scores(x[chosen]), fit.factors[0][chosen], atol=1e-6)
    assert np.allclose(fit.scores(x[..., chosen], -1), fit.factors[2][chosen], atol=1e-6)


def test_an_outlying_sample_is_named():
    x = series()
    x[5] = x[5, ::-1]
    with pytest.warns(biotensor.Note, match="from 0: 5"):
        fit = biotensor.cpd(x, 2, diagnose=True)
    assert fit.outlying_samples == [5] and sum(fit.sample_leverages) == pytest.approx(2)


def test_tensorly_starts_from_our_results():
    x = series()
    terms, blocks = biotensor.cpd(x, 2), biotensor.tucker(x, np.array([2, 2, 2]))
    for own, theirs in [
        (terms, tensorly.cp_to_tensor(decomposition.parafac(x, 2, 1, init=terms))),
        (blocks, tensorly.tucker_to_tensor(decomposition.tucker(x, 2, n_iter_max=1, init=blocks))),
    ]:
        error = np.linalg.norm(theirs - x) / np.linalg.norm(x)
        assert error == pytest.approx(own.relative_error, rel=1e-4)
        for again in pickle.loads(pickle.dumps(own)), copy.deepcopy(own):
            assert again != own and np.array_equal(again[0], own[0]) and again[1] is again.factors


def test_tucker_takes_gaps_and_bounds():
    x = series(noise=0)
    holed = np.ma.masked_where(np.random.default_rng(2).random(x.shape) < 0.3, x)
    core, factors = biotensor.tucker(holed, 2, missing=True, non_negative=True)
    assert min(part.min() for part in (core, *factors)) >= 0
    assert np.allclose(tensorly.tucker_to_tensor((core, factors)), x, atol=1e-3)
