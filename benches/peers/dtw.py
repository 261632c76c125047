"""Times dtaidistance's C code on one thread. Usage: dtw.py COLUMNS.npy SUM_OF_DISTANCES"""

import sys
import timeit

import numpy as np
from dtaidistance import dtw

sequences = np.ascontiguousarray(np.load(sys.argv[1]).T)


def distances():
    return dtw.distance_matrix(sequences, use_c=True, parallel=False)


assert np.isclose(distances().sum(), float(sys.argv[2]), rtol=1e-9), "the distances differ"
print(min(timeit.repeat(distances, number=1, repeat=3)))
