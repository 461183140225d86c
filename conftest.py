"""Settings that shorten the tests. They must be made before numpy is imported."""

import gc
import os

# Tests run side by side, where idle BLAS threads only spin. Subprocesses inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Compiling kernels makes many objects, and each full collection scans the whole process.
gc.set_threshold(50_000, 20, 100)
