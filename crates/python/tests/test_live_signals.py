import biotensor
import numpy as np
import pytest

PEAKS = np.arange(100, 5000, 200)
LEAD = np.exp(-((np.arange(5000) % 200 - 100.0) ** 2) / 18).astype(np.float32)


def test_pieces_filter_as_the_whole_does() -> None:
    leads = np.array([LEAD + 3, -LEAD])
    whole = biotensor.LiveFilter(250, low_hz=0.5, high_hz=40).process(leads)
    running = biotensor.LiveFilter(250, low_hz=0.5, high_hz=40)
    pieces = [running.process(piece) for piece in np.split(leads, [0, 73, 74, 2000], axis=1)]
    assert np.array_equal(np.hstack(pieces), whole)
    assert np.allclose(whole[0], -whole[1], atol=1e-5)
    with pytest.raises(biotensor.Error, match="channels"):
        running.process(LEAD)


def test_a_stream_gives_each_beat_once() -> None:
    stream = biotensor.BeatStream(250)
    found = [stream.push(piece).r_peak for piece in np.split(LEAD, 50)]
    assert np.array_equal(np.concatenate([*found, stream.finish().r_peak]), PEAKS)
    with pytest.raises(biotensor.Error, match="finished"):
        stream.push(LEAD)
