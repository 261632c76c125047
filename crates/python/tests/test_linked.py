"""PARAFAC2 and the coupled CPD, rebuilt from their parts."""

import biotensor
import numpy as np
import pytest


def test_parafac2_fits_slices_of_unequal_length() -> None:
    rng = np.random.default_rng(0)
    amounts, loadings = rng.uniform(0.2, 1, (8, 2)), rng.random((5, 2))
    turns = [np.linalg.qr(rng.standard_normal((6 + k, 2)))[0] for k in range(8)]
    slices = [turn * own @ loadings.T for turn, own in zip(turns, amounts, strict=True)]
    fit = biotensor.parafac2(slices, 2, non_negative=True)
    weights, (a, _, c), projections = fit
    assert [len(one) for one in projections] == [len(one) for one in slices]
    for k, one in enumerate(slices):
        np.testing.assert_allclose((fit.profiles[k] * weights * a[k]) @ c.T, one, atol=1e-4)
    with pytest.raises(biotensor.Error, match="same number of columns"):
        biotensor.parafac2([np.ones((3, 2)), np.ones((3, 4))], 1)


def test_a_coupled_fit_predicts_a_sample_from_the_other_array() -> None:
    rng = np.random.default_rng(0)
    a, b, c, v = (rng.standard_normal((size, 2)) for size in (9, 6, 5, 7))
    whole = np.einsum("ir,jr,kr->ijk", a, b, c)
    x = whole.astype(np.float32)
    x[0] = np.nan
    with pytest.raises(biotensor.Error, match="missing=True"):
        biotensor.coupled(x, a @ v.T, 2)
    (weights, factors), (_, others) = biotensor.coupled(x, a @ v.T, 2, missing=True)
    np.testing.assert_allclose(np.einsum("r,ir,jr,kr->ijk", weights, *factors), whole, atol=1e-4)
    np.testing.assert_array_equal(factors[0], others[0])
