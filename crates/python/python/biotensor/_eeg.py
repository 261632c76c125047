"""EEG source localisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _mne, _native
from ._arrays import Floats, Integers, real, rows
from ._native import Error
from ._recording import Recording, listed
from ._result import Result, warned


@dataclass(frozen=True, repr=False, eq=False)
class Component(Result):
    """One source.

    Attributes
    ----------
    side, lobe
        Its place in words, if the head's frame can be told.
    share
        Its part of the spike's power.
    centre_m, radius_m
        Its centre in the head's frame, and the radius that this is uncertain by.
    patch, moments
        The dipoles of its patch, counted as the forward solution does, and every dipole's moment.
    scalp_map, time_course
        Its value at each of the result's ``electrodes``, and at each sample of an epoch.
    """

    side: str | None
    lobe: str | None
    share: float
    centre_m: tuple[float, float, float] | None
    radius_m: float | None
    area_m2: float
    peak_seconds: float | None
    peak_from_mark_seconds: float | None
    patch: Integers
    moments: Floats
    scalp_map: Floats
    time_course: Floats

    _shown = ("side", "lobe", "share", "radius_m")


@dataclass(frozen=True, repr=False, eq=False)
class Localization(Result):
    """The sources of a spike, strongest first. ``left_out`` has the reason for each unused channel."""

    components: list[Component]
    relative_error: float
    electrodes: list[str] | None
    left_out: dict[str, str]
    notes: list[str]

    _shown = ("components", "relative_error")


def _channels(rate_hz: float | None, names: Sequence[str] | None) -> dict[str, Any]:
    if rate_hz is None:
        raise Error("an array needs its sampling rate: give rate_hz")
    names = listed(names)
    facts: dict[str, Any] = {"not_eeg": [], "bad": [], "projectors": []}
    return facts | {"rate_hz": rate_hz, "names": names, "positions_m": [None] * len(names or ())}


def _marks(spikes: Any, window: tuple[float, float]) -> dict[str, Any]:
    given = None if spikes is None else np.atleast_1d(spikes).tolist()
    are_labels = given is not None and any(isinstance(own, str) for own in given)
    return {
        "labels": given if are_labels else None,
        "seconds": None if are_labels else given,
        "window_seconds": tuple(window),
    }


def _case(eeg: Any, marks: dict[str, Any], rate_hz: Any, names: Any) -> tuple[Any, ...]:
    """One of the three forms that the native half takes."""
    if isinstance(eeg, Recording):
        return eeg._source, marks
    is_described = hasattr(eeg, "info")
    channels = _mne.channels(eeg.info) if is_described else _channels(rate_hz, names)
    if _mne.is_raw(eeg):
        return rows(_mne.samples(eeg), "the EEG"), channels, _mne.markers(eeg), marks
    data, mark_seconds = _mne.epochs(eeg) if is_described else (eeg, None)
    array = real(data, "the EEG", (2, 3), "spikes x electrodes x samples")
    if channels["names"] is not None and len(channels["names"]) != array.shape[-2]:
        raise Error(f"there are {len(channels['names'])} names for {array.shape[-2]} electrodes")
    if marks["labels"] is not None or marks["seconds"] is not None:
        if is_described or array.ndim == 3:
            raise Error("this EEG is cut into epochs already: leave out spikes")
        return rows(array, "the EEG"), channels, [], marks
    array = np.moveaxis(array, 0, 2) if array.ndim == 3 else array[:, :, None]
    return np.asfortranarray(array, np.float64), channels, mark_seconds


def _model(forward: Any) -> dict[str, Any]:
    model: dict[str, Any]
    if isinstance(forward, (tuple, list)):
        gain, vertices_m, triangles = forward
        points, corners = np.asarray(vertices_m).tolist(), np.asarray(triangles).tolist()
        surface = {"points_m": points, "triangles": corners, "orientation": None}
        model = {"gain": gain, "surfaces": [surface], "names": None, "electrodes_m": None}
    else:
        model = _mne.model(forward)
    return model | {"gain": rows(model["gain"], "the lead field")}


def localize(
    eeg: Any,
    forward: Any = None,
    *,
    spikes: str | Sequence[str] | Sequence[float] | None = None,
    epoch_seconds: tuple[float, float] = (-0.3, 0.5),
    rate_hz: float | None = None,
    names: Sequence[str] | None = None,
    rank: int | None = None,
    method: str = "auto",
    band_hz: tuple[float, float] | None = None,
    filter: bool = True,
    reject: bool = True,
    realign: bool = True,
    window: bool = True,
    measure_noise: bool = True,
    seed: int = 0,
) -> Localization:
    """Find the patches of cortex that spikes come from.

    Parameters
    ----------
    eeg
        A `Recording`; MNE's ``Raw``, ``Epochs`` or ``Evoked``; or an array of spikes x electrodes x
        samples or of electrodes x samples, with ``rate_hz`` and the electrodes' ``names``. Active
        projectors are applied to the head too.
    forward
        MNE's ``Forward``, whose channels are matched by name, or ``(lead_field, vertices_m,
        triangles)``, whose rows are the electrodes in order. Without it the head is a sphere through
        the electrodes, which tells a lobe and no gyrus.
    spikes, epoch_seconds
        For continuous EEG: its markers' labels or the spikes' times, and the stretch to cut around
        each. A file of epochs needs neither.
    rank
        The number of sources. By default it is estimated.
    method
        "auto", or another of those that ``biotensor localize --help`` lists.
    band_hz, filter, reject, realign, window, measure_noise
        The steps of cleaning: filter to this band, drop flat and noisy electrodes and epochs, realign
        the epochs, keep the spike's window, and whiten by the measured noise.
    """
    if names is None and forward is None and not (isinstance(eeg, Recording) or hasattr(eeg, "info")):
        raise Error("give the electrodes' names, or a forward model")
    case = _case(eeg, _marks(spikes, epoch_seconds), rate_hz, names)
    options = {
        "method": method,
        "rank": rank,
        "band_hz": None if band_hz is None else tuple(band_hz),
        "filter": filter,
        "reject": reject,
        "realign": realign,
        "window": window,
        "measure_noise": measure_noise,
        "seed": seed,
    }
    model = None if forward is None else _model(forward)
    fields = _native.localize(case, model, options)
    fields["components"] = [Component(**own) for own in fields["components"]]
    fields["left_out"] = dict(fields["left_out"])
    return Localization(**warned(fields))
