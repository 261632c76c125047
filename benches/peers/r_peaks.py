"""Times NeuroKit2's cleaning and R peaks on each lead, without the reading. Usage: r_peaks.py RECORD"""

import sys
import time

import neurokit2
import wfdb

header, seconds = wfdb.rdheader(sys.argv[1]), 0.0
for lead in range(header.n_sig):
    signal = wfdb.rdrecord(sys.argv[1], channels=[lead]).p_signal[:, 0]
    start = time.perf_counter()
    clean = neurokit2.ecg_clean(signal, sampling_rate=header.fs)
    neurokit2.ecg_findpeaks(clean, sampling_rate=header.fs)
    seconds += time.perf_counter() - start
print(seconds)
