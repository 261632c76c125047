"""What the analyses need of MNE's objects, taken by their attributes."""

from typing import Any

import numpy as np

from ._native import Error

_EEG_KIND, _ECG_KIND, _MISC_KIND, _BIO_KIND = 2, 402, 502, 102
_FIXED_ORIENTATION = 1


def _position_m(channel: Any) -> list[float] | None:
    position = np.asarray(channel["loc"][:3], float)
    return position.tolist() if np.isfinite(position).all() and position.any() else None


def is_raw(instance: Any) -> bool:
    return hasattr(instance, "first_samp") and hasattr(instance, "info")


def samples(raw: Any, picks: list[int] | None = None) -> Any:
    """Of a ``Raw``, in volts, and NaN where an annotation says that they are bad."""
    return raw.get_data(picks, reject_by_annotation="NaN", verbose=False)


def markers(raw: Any) -> list[tuple[float, str]]:
    """Each annotation's time from the first sample, and its text."""
    pairs = zip(raw.annotations.onset, raw.annotations.description, strict=True)
    return [(float(onset - raw.first_time), str(text)) for onset, text in pairs]


def ecg_picks(raw: Any) -> list[int]:
    """Those of that kind, or else all that may be. MNE calls every channel of an EDF file EEG."""
    good = [
        (at, own) for at, own in enumerate(raw.info["chs"]) if own["ch_name"] not in raw.info["bads"]
    ]
    for kinds in (_ECG_KIND,), (_EEG_KIND, _MISC_KIND, _BIO_KIND):
        if picks := [at for at, own in good if own["kind"] in kinds]:
            return picks
    raise Error("no channel that is not marked bad can be an ECG: set its type to 'ecg'")


def epochs(instance: Any) -> tuple[Any, float | None]:
    """The samples of an ``Evoked`` or ``Epochs``, and the time of the mark, which is its zero."""
    times = instance.times
    data = instance.data if hasattr(instance, "nave") else instance.get_data()
    return data, -times[0] if times[0] <= 0 <= times[-1] else None


def channels(info: Any) -> dict[str, Any]:
    names, projectors = list(info["ch_names"]), []
    for matrix in (own["data"] for own in info["projs"] if own["active"]):
        for vector in matrix["data"]:
            weights = dict(zip(matrix["col_names"], vector, strict=True))
            projectors.append([float(weights.get(name, 0)) for name in names])
    return {
        "rate_hz": info["sfreq"],
        "names": names,
        "positions_m": [_position_m(channel) for channel in info["chs"]],
        "not_eeg": [own["ch_name"] for own in info["chs"] if own["kind"] != _EEG_KIND],
        "bad": list(info["bads"]),
        "projectors": projectors,
    }


def _surface(space: Any) -> dict[str, Any]:
    triangles: Any = next((own for own in (space["use_tris"], space["tris"]) if own is not None), [])
    return {
        "points_m": space["rr"].tolist(),
        "triangles": np.asarray(triangles).tolist(),
        "orientation": (space["nn"].tolist(), space["vertno"].tolist()),
    }


def model(forward: Any) -> dict[str, Any]:
    """Of a ``Forward``: its EEG rows, with free or fixed orientation."""
    channels = {own["ch_name"]: own for own in forward["info"]["chs"]}
    names = forward["sol"]["row_names"]
    rows = [row for row, name in enumerate(names) if channels[name]["kind"] == _EEG_KIND]
    if not rows:
        raise Error("the forward solution has no EEG channels: compute it with eeg=True")
    gain = forward["sol"]["data"][rows]
    if forward["surf_ori"] and forward["source_ori"] != _FIXED_ORIENTATION:
        # Each dipole's three columns are then two tangents and the normal.
        gain = gain[:, 2::3]
    positions = [_position_m(channels[names[row]]) for row in rows]
    return {
        "gain": gain,
        "surfaces": [_surface(space) for space in forward["src"]],
        "names": [names[row] for row in rows],
        "electrodes_m": None if None in positions else positions,
    }
