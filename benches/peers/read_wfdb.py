"""Times wfdb-python's reading of a record to physical values. Usage: read_wfdb.py RECORD"""

import sys
import timeit

import wfdb

print(min(timeit.repeat(lambda: wfdb.rdrecord(sys.argv[1]), number=1, repeat=5)))
