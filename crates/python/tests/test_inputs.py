"""The forms in which users hold their data."""

import pickle

import biotensor
import mne
import numpy as np
import pandas as pd
import pytest
from biotensor._arrays import numeric

RATE_HZ = 250
TIME = np.arange(10 * RATE_HZ) / RATE_HZ
PEAKS = np.arange(100, 2400, 210)

pytestmark = pytest.mark.filterwarnings("ignore::biotensor.Note")


@pytest.fixture
def two(random):
    """Leads II and V1, in mV."""
    wave = np.exp(-0.5 * ((np.arange(TIME.size)[:, None] - PEAKS) / 3) ** 2).sum(axis=1)
    return np.outer([1.0, 0.7], wave) + 0.01 * random.normal(size=(2, TIME.size))


def test_frames_and_raw_give_what_the_named_array_gives(two):
    named = {"II": two[0], "V1": two[1]}
    clock = pd.Timestamp("2024-03-05", tz="UTC") + pd.to_timedelta(TIME, "s")
    info = mne.create_info(["II", "V1", "STI"], RATE_HZ, ["ecg", "ecg", "stim"])
    expected = biotensor.atrial(two, RATE_HZ, leads=["II", "V1"], method="template")
    for ecg, options in (
        (pd.DataFrame({"time": TIME, **named, "patient": "Zoë"}), {}),
        (pd.DataFrame(named, clock), {}),
        (pd.DataFrame(named, TIME).astype("Float64"), {}),
        (pd.DataFrame({"II (uV)": 1e3 * two[0], "V1 (uV)": 1e3 * two[1]}), {"rate_hz": RATE_HZ}),
        (pd.DataFrame(two, ["II", "V1"]), {"rate_hz": RATE_HZ}),
        (pd.DataFrame({**named, "x": TIME}), {}),
        (named, {"rate_hz": RATE_HZ}),
        (np.column_stack([TIME, *two]), {"leads": ["II", "V1"]}),
        (np.vstack([two, TIME]), {"leads": np.array(["II", "V1", "time"])}),
        (mne.io.RawArray(np.vstack([two / 1e3, 0 * TIME]), info, verbose=False), {}),
    ):
        result = biotensor.atrial(ecg, method="template", **options)
        assert (result.leads, result.rate_hz) == (["II", "V1"], RATE_HZ)
        np.testing.assert_allclose(result.signal_mv, expected.signal_mv, atol=1e-4)


def test_rows_that_were_dropped_are_a_gap(two):
    frame = pd.DataFrame({"II": two[0]}).drop(range(1000, 1100))
    assert set(biotensor.beats(frame, RATE_HZ).r_peak[-3:]) == set(PEAKS[-3:])


def test_what_is_masked_or_missing_is_nan():
    masked = np.ma.array([1.0, 2.0], mask=[False, True])
    for values in (
        [masked, masked],
        [[1, None], [1, np.ma.masked]],
        pd.DataFrame({"a": [1, 1], "b": [None, None]}).astype("Float64"),
    ):
        np.testing.assert_array_equal(numeric(values), [[1, np.nan]] * 2)
    with pytest.raises(biotensor.Error, match="differ in length"):
        numeric([[1, 2], [3]])


def test_a_recording_is_pickled_with_its_options_and_closed(two, tmp_path, monkeypatch):
    np.save(tmp_path / "ecg.npy", two)
    monkeypatch.chdir(tmp_path)
    with biotensor.read("ecg.npy", rate_hz=RATE_HZ, leads=["II", "V1"], channels=["V1"]) as recording:
        pickled = pickle.dumps(recording)
    with pytest.raises(biotensor.Error, match="closed"):
        biotensor.beats(recording)
    monkeypatch.chdir("/")
    np.testing.assert_array_equal(pickle.loads(pickled).signal, two[1:])
    np.save(tmp_path / "ecg.npy", two[:, :99])
    with pytest.raises(biotensor.Error, match="changed"):
        pickle.loads(pickled)


def test_a_cohort_gives_its_tables(two, tmp_path):
    for name, signal in ("100", two), ("101", two[::-1]), ("bad", two[0, :0]):
        np.save(tmp_path / f"{name}.npy", signal)
    options = {"rate_hz": RATE_HZ, "leads": ["II", "V1"], "method": "template"}
    result = biotensor.cohort("atrial", tmp_path, **options)
    assert result.records == ["100", "101", "bad"]
    assert list(result.summary["status"]) == ["done", "done", "failed"]
    assert list(result.summary["beat_count"][:2]) == [len(PEAKS)] * 2
    assert list(result.lead_measures["lead"]) == ["II", "V1"] * 2
    with pytest.raises(biotensor.Error, match="--colour"):
        biotensor.cohort("beats", tmp_path, colour="red")
