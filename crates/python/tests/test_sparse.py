from types import SimpleNamespace

import biotensor
import numpy as np
import pytest
import scipy.sparse
import tensorly


@pytest.fixture
def counts():
    random = np.random.default_rng(0)
    factors = [random.gamma(0.5, 1, (size, 2)) for size in (12, 10, 8)]
    return random.poisson(5 * tensorly.cp_to_tensor((None, factors)))


def as_pydata(x, fill_value=0):
    """With what is read of a ``sparse.COO``, which would bring Numba into the tests."""
    at = np.nonzero(x)
    return SimpleNamespace(
        shape=x.shape, coords=np.array(at), data=x[at], nnz=len(at[0]), fill_value=fill_value
    )


def as_file(x, folder):
    np.savetxt(folder / "x.tns", np.column_stack([np.argwhere(x) + 1, x[x != 0]]))
    return folder / "x.tns"


def test_every_sparse_form_gives_the_dense_fit(counts, tmp_path):
    counts[-1, -1, -1] = 1
    squares, poisson = biotensor.cpd(counts, 2), biotensor.poisson_cpd(counts, 2)
    for x in scipy.sparse.coo_array(counts), as_pydata(counts), as_file(counts, tmp_path):
        fit = biotensor.cpd(x, 2)
        error = np.linalg.norm(tensorly.cp_to_tensor(fit) - counts) / np.linalg.norm(counts)
        assert fit.relative_error == pytest.approx(error)
        assert error == pytest.approx(squares.relative_error, rel=1e-4)
        assert biotensor.poisson_cpd(x, 2).relative_deviance == poisson.relative_deviance


def test_the_deviance_is_that_of_the_rates(counts):
    fit = biotensor.poisson_cpd(counts, 2)
    rates, seen = tensorly.cp_to_tensor(fit), counts > 0
    deviances = [
        np.sum(counts[seen] * np.log(counts[seen] / m[seen])) - counts.sum() + m.sum()
        for m in (rates, np.full(counts.shape, counts.mean()))
    ]
    assert fit.relative_deviance == pytest.approx(deviances[0] / deviances[1])


def test_what_cannot_be_fitted_is_refused(counts, tmp_path):
    sparse = scipy.sparse.coo_array(counts)
    for call, words in [
        (lambda: biotensor.cpd(sparse), "give it"),
        (lambda: biotensor.cpd(sparse, 2, method="jirafe"), "sparse"),
        (lambda: biotensor.cpd(as_pydata(counts, 1), 2), "fill value"),
        (lambda: biotensor.poisson_cpd(-counts, 2), "no count"),
        (lambda: biotensor.poisson_cpd(as_file(-counts, tmp_path), 2), "line 1"),
    ]:
        with pytest.raises(biotensor.Error, match=words):
            call()
