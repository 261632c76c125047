import biotensor
import mne
import numpy as np
import pytest

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
RATE_HZ = 250
TIMES = np.arange(-75, 125) / RATE_HZ
SPIKE = np.exp(-0.5 * (TIMES / 0.015) ** 2) - 0.4 * np.exp(-0.5 * ((TIMES - 0.05) / 0.03) ** 2)

mne.set_log_level("ERROR")
pytestmark = pytest.mark.filterwarnings("ignore::biotensor.Note")


def spikes(info, scalp_map, random):
    data = 1e-4 * np.outer(scalp_map / np.abs(scalp_map).max(), SPIKE)
    return mne.EpochsArray(data + 2e-6 * random.normal(size=(20, *data.shape)), info, tmin=TIMES[0])


@pytest.fixture
def epochs(random):
    """Spikes from under T7, in MNE's own sphere."""
    info = mne.create_info(NAMES, RATE_HZ, "eeg").set_montage("standard_1020")
    sphere = mne.make_sphere_model("auto", "auto", info)
    outwards = info["chs"][NAMES.index("T7")]["loc"][:3] - sphere["r0"]
    normal = outwards / np.linalg.norm(outwards)
    position = {"rr": [sphere["r0"] + 0.7 * outwards], "nn": [normal]}
    space = mne.setup_volume_source_space(pos={key: np.array(own) for key, own in position.items()})
    gain = mne.make_forward_solution(info, None, space, sphere)["sol"]["data"]
    return spikes(info, gain @ normal, random)


def test_epochs_evoked_and_arrays_give_the_lobe(epochs):
    shuffled = np.random.default_rng(1).permutation(len(NAMES))
    names = [NAMES[at] for at in shuffled]
    for result in (
        biotensor.localize(epochs),
        biotensor.localize(epochs.average()),
        biotensor.localize(epochs.get_data()[:, shuffled], rate_hz=RATE_HZ, names=names),
    ):
        assert (result.components[0].side, result.components[0].lobe) == ("left", "temporal")


def test_a_bad_channel_is_left_out(epochs):
    epochs.info["bads"] = ["O2"]
    result = biotensor.localize(epochs)
    assert "O2" in result.left_out
    assert len(result.components[0].scalp_map) == len(result.electrodes) == len(NAMES) - 1
    assert abs(result.components[0].peak_from_mark_seconds) < 0.02


def test_a_forward_solution_is_read_in_any_orientation(shared, random):
    free = mne.read_forward_solution(next((shared / "eeg/forward").glob("*-fwd.fif")))
    fixed = mne.convert_forward_solution(free, force_fixed=True, use_cps=False)
    surface = mne.convert_forward_solution(free, surf_ori=True, use_cps=False)
    gain = fixed["sol"]["data"]
    dipole = np.linalg.norm(gain - gain.mean(axis=0), axis=0).argmax()
    epochs = spikes(mne.create_info(fixed.ch_names, RATE_HZ, "eeg"), gain[:, dipole], random)
    for forward in free, fixed, surface:
        assert dipole in biotensor.localize(epochs, forward).components[0].patch


def test_a_clinics_file(shared):
    recording = biotensor.read(shared / "eeg/clinic/patient.edf")
    with pytest.raises(biotensor.Error, match="Spike"):
        biotensor.localize(recording)
    strongest = biotensor.localize(recording, spikes="Spike").components[0]
    assert (strongest.side, strongest.lobe) == ("left", "temporal")


def test_a_file_of_epochs_and_raw_give_what_the_epochs_give(epochs, tmp_path):
    expected = biotensor.localize(epochs).components[0].centre_m
    epochs.save(tmp_path / "spikes-epo.fif")
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, first_samp=999)
    raw.set_annotations(mne.Annotations(0.3 + 0.8 * np.arange(20), 0, "Spike"))
    for result in (
        biotensor.localize(biotensor.read(tmp_path / "spikes-epo.fif")),
        biotensor.localize(raw, spikes="Spike", band_hz=np.array([3, 40])),
    ):
        np.testing.assert_allclose(result.components[0].centre_m, expected, atol=1e-4)


def test_an_active_projector_does_not_move_the_source(epochs, tmp_path):
    expected = biotensor.localize(epochs).components[0].centre_m
    pattern = np.array([[{"T7": 0.8, "F7": 0.6}.get(name, 0) for name in NAMES]])
    data = {"nrow": 1, "ncol": len(NAMES), "row_names": None, "col_names": NAMES, "data": pattern}
    epochs.add_proj(mne.Projection(data=data, desc="muscle")).apply_proj()
    epochs.save(tmp_path / "spikes-epo.fif")
    for eeg in epochs, biotensor.read(tmp_path / "spikes-epo.fif"):
        result = biotensor.localize(eeg)
        assert any("projector" in note for note in result.notes)
        assert np.linalg.norm(np.subtract(result.components[0].centre_m, expected)) < 0.01
