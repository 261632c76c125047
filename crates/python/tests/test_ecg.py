import biotensor
import numpy as np
import pytest

RATE_HZ = 250
TIMES = np.arange(40 * RATE_HZ) / RATE_HZ


def bump(at, width):
    return np.exp(-0.5 * ((TIMES - at) / width) ** 2)


@pytest.fixture
def case(random):
    """Three leads of AF, their f-waves at 6 Hz, and the R peaks."""
    peaks = np.round(RATE_HZ * np.cumsum(random.uniform(0.45, 1.1, 70))).astype(int)
    peaks = peaks[peaks < len(TIMES) - RATE_HZ]
    ventricles = sum(bump(at, 0.012) + 0.25 * bump(at + 0.25, 0.04) for at in peaks / RATE_HZ)
    phase = 2 * np.pi * 6 * TIMES + np.cumsum(0.06 * random.normal(size=len(TIMES)))
    waves = np.outer([0.06, -0.04, 0.02], np.sin(phase) + 0.3 * np.sin(2 * phase))
    noise = 0.004 * random.normal(size=waves.shape)
    return np.outer([0.8, 1.2, -0.7], ventricles) + waves + noise, waves, peaks


def test_the_f_waves_of_an_array_are_found(case):
    ecg, waves, _ = case
    result = biotensor.atrial(ecg, RATE_HZ, leads=["V1", "II", "V5"])
    assert np.corrcoef(result.signal_mv[0], waves[0])[0, 1] > 0.9
    assert result.activity == "fibrillation"
    assert result.atrial_rate_hz == pytest.approx(6, abs=0.3)
    assert result.measures["amplitude_mv"][0] == pytest.approx(0.135, rel=0.25)
    assert "activity='fibrillation'" in repr(result)


def test_beats_do_not_depend_on_layout_precision_or_unit(case):
    ecg, _, peaks = case
    for array, unit in (ecg, None), (ecg.T.astype(np.float32), None), (1000 * ecg[0], "uV"):
        assert np.abs(biotensor.beats(array, RATE_HZ, unit=unit).r_peak - peaks).max() <= 2


def test_rhythm_finds_af_and_cannot_tell_in_silence(case):
    result = biotensor.rhythm(case[0], RATE_HZ)
    assert (result.class_, result.episodes.shape) == ("persistent", (1, 2))
    with pytest.warns(biotensor.Note, match="cannot be told"):
        assert biotensor.rhythm(0 * case[0], RATE_HZ).class_ == "undetermined"


def test_a_file_reads_as_it_was_written(case, tmp_path):
    ecg, _, peaks = case
    path = tmp_path / "ecg.csv"
    np.savetxt(path, np.c_[TIMES, ecg.T], delimiter=",", header="time,I [mV],II [mV],Resp [mV]")
    recording = biotensor.read(path)
    assert (recording.rate_hz, recording.names) == (pytest.approx(RATE_HZ), ["I", "II", "Resp"])
    assert np.allclose(recording.signal, ecg)
    with pytest.warns(biotensor.Note, match="not ECG: Resp"):
        assert len(biotensor.beats(recording).r_peak) == len(peaks)


def test_bad_input_is_refused_with_its_cause(case, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        biotensor.read(tmp_path / "absent.edf")
    with pytest.raises(biotensor.Error, match="rate_hz"):
        biotensor.atrial(case[0])
    for array, rate_hz in (case[0], np.nan), (case[0][:0], RATE_HZ), (case[0][None], RATE_HZ):
        with pytest.raises(biotensor.Error):
            biotensor.atrial(array, rate_hz)


def test_the_measures_of_a_sine():
    sine = 0.05 * np.sin(2 * np.pi * 6 * TIMES)
    measures = biotensor.f_wave_measures(sine, RATE_HZ, beats=[500, 1000])
    assert measures.rate_per_minute == pytest.approx(360, abs=2)
    assert measures.amplitude == pytest.approx(0.1, rel=0.02)
    assert min(measures.organisation_index, measures.quality_index) > 0.9
    assert measures.ventricular_residue == pytest.approx(0.7 * 0.05**2, rel=0.2)
    assert np.allclose(measures.trend[:, 1], 6, atol=0.1)
    assert biotensor.non_dipolar_index(np.outer(range(1, 6), sine), RATE_HZ) < 1e-6


def test_the_sample_entropy_of_white_noise(random):
    assert biotensor.sample_entropy(random.normal(size=3000)) == pytest.approx(2.18, abs=0.1)


def test_dtw_agrees_with_the_recurrence(random):
    a, b = random.normal(size=(2, 12)), random.normal(size=(2, 17))
    cost = np.full((13, 18), np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(12, 17):
        step = min(cost[i, j], cost[i + 1, j], cost[i, j + 1])
        cost[i + 1, j + 1] = step + np.sum((a[:, i] - b[:, j]) ** 2)
    distance, pairs = biotensor.dtw_path(a, b)
    assert distance == biotensor.dtw(a, b) == pytest.approx(cost[-1, -1] ** 0.5)
    assert np.linalg.norm(a[:, pairs[:, 0]] - b[:, pairs[:, 1]]) == pytest.approx(distance)


def test_a_patients_af_has_a_rate(shared):
    result = biotensor.atrial(biotensor.read(shared / "chapman/JS00001"))
    assert (result.activity, result.signal_mv.shape) == ("fibrillation", (12, 5000))
    assert 3 < result.atrial_rate_hz < 12


def test_own_beats_serve_a_part_and_intervals_need_no_ecg(case):
    ecg, _, peaks = case
    inside = peaks[peaks >= 10 * RATE_HZ][::2]
    result = biotensor.rhythm(ecg, RATE_HZ, start_seconds=10, r_peaks=[peaks[0], *inside])
    assert np.array_equal(result.start_sample + result.r_peaks, inside)
    assert len(biotensor.atrial(ecg, RATE_HZ, r_peaks=peaks[1:]).r_peaks) == len(peaks) - 1
    assert biotensor.rhythm_of_intervals(np.diff(peaks) / RATE_HZ).class_ == "persistent"
    with pytest.raises(biotensor.Error, match="not seconds"):
        biotensor.rhythm(ecg, RATE_HZ, r_peaks=peaks / RATE_HZ)


def test_the_monitor_takes_pieces(case):
    monitor = biotensor.RhythmMonitor(RATE_HZ, 3)
    pieces = np.array_split(case[0].astype(np.float32), 77, axis=1)
    assert [change for piece in pieces for change in monitor.push(piece)] == [
        (16 * RATE_HZ, "fibrillation")
    ]
    assert monitor.state == "fibrillation"
    with pytest.raises(biotensor.Error, match="leads"):
        monitor.push(case[0][0])
