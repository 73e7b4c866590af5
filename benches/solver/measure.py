"""Runs a command, and prints its wall seconds and peak megabytes.

Linux counts a parent's memory into its child's peak, so the parent must be as small as this one.
"""

import resource
import subprocess
import sys
import time

began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
seconds = time.perf_counter() - began
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)
sys.exit(status)
