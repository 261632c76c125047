"""Decompositions, whose results unpack as TensorLy's do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import numeric
from ._coordinates import coordinates
from ._native import Error
from ._result import Result, warned

Array = NDArray[Any]


class _Parts(Result):
    """A result that is also the sequence of its model's parts."""

    def _parts(self) -> Sequence[Any]:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Any]:
        return iter(self._parts())

    def __len__(self) -> int:
        return len(self._parts())

    def __getitem__(self, index: int | slice) -> Any:
        return self._parts()[index]


class _Tuple(_Parts, tuple[Any, ...]):  # type: ignore[misc]
    """One whose parts are its first fields, and which is a tuple, as TensorLy's ``init`` must be."""

    _names: ClassVar[tuple[str, ...]]
    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__

    def __new__(cls, *values: Any, **fields: Any) -> Any:
        named = (fields[name] for name in cls._names if name in fields)
        return tuple.__new__(cls, (*values[: len(cls._names)], *named))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self._parts())

    def _parts(self) -> Sequence[Any]:
        return tuple(getattr(self, name) for name in self._names)


@dataclass(frozen=True, repr=False, eq=False)
class CpdFit(_Tuple):
    """A sum of rank-one terms. It unpacks as ``weights, factors``.

    Attributes
    ----------
    weights, factors
        The terms' norms, heaviest first, and for each mode a matrix of size x rank with unit columns.
    relative_error
        ``norm(x - model) / norm(x)``, over the entries that are not missing.
    ridge
        The ridge that was given, or that was chosen to keep the terms from cancelling.
    starts, agreeing_starts
        How many starts were tried, and how many of them ended in these terms.
    error_history
        The error after each iteration, from the start that won.
    error_curve, core_consistency_curve_percent
        If the rank was estimated, the error and the core consistency at each rank from 1.
    sample_leverages, sample_residuals, outlying_samples
        With ``diagnose``, along mode 0: each sample's hold on the model, from 0 to 1, the root mean
        square of its residual, and the samples that the model of the others does not describe.
    core_consistency_percent, split_half_congruence
        With ``diagnose``: CORCONDIA, and the worst term's match between halves of mode 0.
    """

    weights: Array
    factors: list[Array]
    relative_error: float
    iterations: int
    stop: str
    ridge: float
    starts: int
    agreeing_starts: int
    error_curve: list[float]
    core_consistency_percent: float | None
    split_half_congruence: float | None
    notes: list[str]
    error_history: Sequence[float] = ()
    core_consistency_curve_percent: Sequence[float | None] = ()
    sample_leverages: list[float] | None = None
    sample_residuals: list[float] | None = None
    outlying_samples: list[int] | None = None

    _shown = ("rank", "factors", "relative_error", "stop")
    _names = ("weights", "factors")

    @property
    def rank(self) -> int:
        return len(self.weights)

    def scores(
        self,
        samples: ArrayLike,
        mode: int = 0,
        *,
        non_negative: bool = False,
        constraint: str | None = None,
        missing: bool = False,
    ) -> Array:
        """New samples' rows of ``factors[mode]``, by least squares on the other factors.

        ``samples`` is like the fitted array but for its size along ``mode``. One sample may come
        without that axis. The options are those of `cpd`, for this mode.
        """
        array = _contiguous(samples)
        order = len(self.factors)
        if not -order <= mode < order:
            raise Error(f"the model has no mode {mode}: it has {order}")
        mode %= order
        if array.ndim == order - 1:
            array = np.expand_dims(array, mode)
        array = array.astype(np.result_type(array, *self.factors), copy=False)
        options = _CPD_DEFAULTS | {
            "start": _start_factors(self, array, [mode]),
            "scored_mode": mode,
            "non_negative": [mode] if non_negative else [],
            "constraints": [(mode, constraint)] if constraint else [],
            "missing": missing,
        }
        scores: Array = warned(_native.decompose("cpd", array, options))["factors"][mode]
        return scores


@dataclass(frozen=True, repr=False, eq=False)
class BtdFit(_Parts):
    """A sum of rank-(L, L, 1) blocks. It unpacks as its three ``factors``.

    The first two hold the blocks' columns side by side, ``ranks[r]`` for block r, and the third has a
    column for each block. ``is_unique`` says whether a known condition shows the blocks to be unique.
    """

    factors: list[Array]
    ranks: list[int]
    relative_error: float
    iterations: int
    stop: str
    is_unique: bool
    notes: list[str]
    error_history: Sequence[float] = ()

    _shown = ("ranks", "factors", "relative_error", "stop")

    def _parts(self) -> Sequence[Any]:
        return self.factors


@dataclass(frozen=True, repr=False, eq=False)
class TuckerFit(_Tuple):
    """A core, and a factor for each mode. It unpacks as ``core, factors``.

    The factors are orthonormal, unless they are non-negative.
    """

    core: Array
    factors: list[Array]
    relative_error: float
    stop: str
    error_history: Sequence[float] = ()
    notes: Sequence[str] = ()

    _shown = ("core", "factors", "relative_error", "stop")
    _names = ("core", "factors")


@dataclass(frozen=True, repr=False, eq=False)
class TtFit(_Parts):
    """A tensor train. It is the sequence of its ``cores``, each of rank x size x rank."""

    cores: list[Array]
    relative_error: float

    _shown = ("ranks", "relative_error")

    @property
    def ranks(self) -> list[int]:
        """The ranks around the cores, with a 1 at each end."""
        return [1] + [core.shape[2] for core in self.cores]

    def _parts(self) -> Sequence[Any]:
        return self.cores


_CPD_DEFAULTS: dict[str, Any] = {
    "rank": None,
    "method": "auto",
    "ridge": None,
    "fixed_modes": [],
    "scored_mode": None,
    "published_steps": False,
    "diagnose": False,
    "max_iterations": None,
    "tolerance": None,
    "seed": 0,
}


def _modes(chosen: Any, order: int, what: str) -> list[Any]:
    """The modes that are named by a truth value for all, one for each, or their numbers."""
    flags = np.asarray(chosen)
    if flags.dtype != bool:
        return np.atleast_1d(flags).tolist()  # type: ignore[no-any-return]
    if flags.shape not in ((), (order,)):
        raise Error(f"{what} has {flags.size} truth values for {order} modes: give one for each")
    return [mode for mode, flag in enumerate(np.broadcast_to(flags, order)) if flag]


def _contiguous(x: ArrayLike) -> Array:
    array = numeric(x)
    return array if array.flags.forc else array.copy()


def _each(ranks: int | Sequence[int] | None, count: int) -> list[Any] | None:
    if ranks is None:
        return None
    return [ranks] * count if np.ndim(ranks) == 0 else np.asarray(ranks).tolist()


def _start_factors(start: Any, array: Array, fixed_modes: Sequence[int]) -> list[Array]:
    weights, factors = start if len(start) == 2 else (None, start)
    factors = [numeric(factor).astype(array.dtype, casting="same_kind") for factor in factors]
    free = [mode for mode in range(len(factors)) if mode not in fixed_modes]
    if weights is not None and free:
        factors[free[-1]] *= np.asarray(weights)
    return factors


def cpd(
    x: Any,
    rank: int | None = None,
    *,
    method: Literal["auto", "als", "nls", "jirafe", "rp-jirafe"] = "auto",
    non_negative: bool | Sequence[int] = False,
    constraints: Mapping[int, str] | None = None,
    missing: bool = False,
    ridge: float | None = None,
    start: CpdFit | Sequence[Any] | None = None,
    fixed_modes: Sequence[int] = (),
    diagnose: bool = False,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    published_steps: bool = False,
) -> CpdFit:
    """The canonical polyadic decomposition, also called PARAFAC.

    Parameters
    ----------
    x
        An array of three axes or more, real or complex. It is fitted in its own precision.
        Or a sparse one, which is never made dense and needs a rank: SciPy's, pydata's, or the path
        of a ``.tns`` file. For counts, see also `poisson_cpd`.
    rank
        The number of terms. Without it, it is estimated, with a note if no rank stands out.
    non_negative
        Whether the factors are kept from being negative: all of them, those of these modes, or
        a truth value for each mode.
    constraints
        A name for each mode that has one, as in ``{1: "unimodal"}``: ``"non-negative"``,
        ``"unimodal"``, ``"orthonormal"``, ``"sum-to-one"`` (each row holds shares), ``"sparse:S"``
        (a bound on the L1 norm, from 0 for none to 1 for one entry) or ``"smooth:N"`` (a cubic
        spline of N pieces).
    missing
        Take NaN, and the masked entries of a masked array, as missing.
    ridge
        The weight of the terms' squared norms, or 0 for plain least squares. By default a small one
        is chosen where terms would cancel.
    start, fixed_modes
        Your own ``(weights, factors)`` or factors to start from, and the modes to leave as they are.
    diagnose
        Also give the core consistency, a split-half analysis and the outlying samples, which take
        up to five more fits.
    max_iterations, tolerance
        Stop after so many iterations, or once one gains less than this share of the error.
    published_steps
        With JIRAFE, take only the steps as published, without least squares against the train.
    """
    sparse = coordinates(x)
    array = sparse.values if sparse else _contiguous(x)
    order = len(sparse.shape) if sparse else array.ndim
    non_negative = _modes(non_negative, order, "non_negative")
    fixed_modes = _modes(fixed_modes, order, "fixed_modes")
    if sparse and (start is not None or fixed_modes or diagnose or "jirafe" in method):
        raise Error("a sparse tensor takes no start, fixed modes, diagnostics or JIRAFE")
    factors = None if start is None else _start_factors(start, array, fixed_modes)
    if factors and rank is not None and factors[0].shape[-1:] != (rank,):
        raise Error(f"the rank is {rank}, but the start's is not: leave the rank out")
    is_constrained = len(non_negative) > 0 or missing or ridge is not None or start is not None
    if (is_constrained or constraints) and method in ("jirafe", "rp-jirafe"):
        raise Error("JIRAFE takes no constraints, no start and no missing entries: use 'auto'")
    if published_steps and method not in ("jirafe", "rp-jirafe"):
        raise Error("only JIRAFE has published steps: use the method 'jirafe' or 'rp-jirafe'")
    options = _CPD_DEFAULTS | {
        "rank": rank,
        "published_steps": published_steps,
        "method": method,
        "non_negative": non_negative,
        "constraints": list((constraints or {}).items()),
        "missing": missing,
        "ridge": ridge,
        "start": factors,
        "fixed_modes": fixed_modes,
        "diagnose": diagnose,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "seed": seed,
    }
    fit = _native.sparse_cpd(sparse, options) if sparse else _native.decompose("cpd", array, options)
    fields = warned(fit)
    fields["weights"] = np.array(fields["weights"], array.real.dtype)
    return CpdFit(**fields)


def btd(
    x: ArrayLike,
    ranks: Sequence[int] | None = None,
    *,
    method: Literal["auto", "als", "nls"] = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
) -> BtdFit:
    """The block term decomposition of an array of three axes, in rank-(L, L, 1) terms.

    ``ranks`` holds each block's L. Without it, the blocks and their ranks are estimated. The other
    options are those of `cpd`.
    """
    options = {
        "ranks": _each(ranks, 1),
        "method": method,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "seed": seed,
    }
    return BtdFit(**warned(_native.decompose("btd", _contiguous(x), options)))


def tucker(
    x: ArrayLike,
    ranks: int | Sequence[int] | None = None,
    *,
    tolerance: float | None = None,
    missing: bool = False,
    non_negative: bool = False,
    max_iterations: int | None = None,
    seed: int = 0,
) -> TuckerFit:
    """The Tucker decomposition, by higher-order orthogonal iteration.

    Give either the core's size along each mode, or as ``tolerance`` the relative error to stay under.
    A rank is lowered if it exceeds its mode's size or the product of the others.

    With ``missing``, NaN and masked entries are gaps. With ``non_negative``, neither the core nor
    the factors are negative. Both need ``ranks``.
    """
    if (ranks is None) == (tolerance is None):
        raise Error("give either ranks or a tolerance")
    array = _contiguous(x)
    options = {
        "ranks": _each(ranks, array.ndim),
        "tolerance": tolerance,
        "missing": missing,
        "non_negative": non_negative,
        "max_iterations": max_iterations,
        "seed": seed,
    }
    return TuckerFit(**warned(_native.decompose("tucker", array, options)))


def tt(
    x: ArrayLike, rank: int | Sequence[int] | None = None, *, tolerance: float | None = None
) -> TtFit:
    """The tensor train, by TT-SVD.

    ``rank`` is the highest rank between any two modes, or a list of them, with or without the 1 at
    each end. ``tolerance`` is the relative error to stay under, as far as the ranks allow.
    """
    if rank is None and tolerance is None:
        raise Error("give a rank, a tolerance, or both")
    array = _contiguous(x)
    ranks = _each(rank, array.ndim - 1)
    if ranks is not None and len(ranks) == array.ndim + 1 and ranks[0] == ranks[-1] == 1:
        ranks = ranks[1:-1]
    return TtFit(**_native.decompose("tt", array, {"ranks": ranks, "tolerance": tolerance}))
