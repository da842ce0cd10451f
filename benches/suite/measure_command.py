"""Runs a command, and prints its seconds and the peak KiB of its largest process.

A child's peak starts from its parent's, so this is a small program apart from the suite.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    began = time.perf_counter()
    subprocess.run(sys.argv[1:], check=True)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(seconds, peak / 1024 if sys.platform == "darwin" else peak)
