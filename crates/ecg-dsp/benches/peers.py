"""Prints a peer's best seconds on doubles from standard input. Usage: peers.py JOB LEADS RATE_HZ"""

import sys
import timeit
from functools import partial

import numpy as np

job, rate_hz = sys.argv[1], float(sys.argv[3])
leads = np.frombuffer(sys.stdin.buffer.read()).reshape(int(sys.argv[2]), -1).copy()
if job == "sleepecg":
    from sleepecg.heartbeats import detect_heartbeats

    work = partial(detect_heartbeats, leads[0], rate_hz)
else:
    from scipy.signal import butter, sosfiltfilt

    sections = butter(int(job.split("-")[1]), [0.5, 40], "band", fs=rate_hz, output="sos")
    work = partial(sosfiltfilt, sections, leads)
print(min(timeit.repeat(work, number=1, repeat=50)))
