"""The figures of docs/performance.md. Each area is a module with `section() -> str`."""

import os

# One thread on both sides of every comparison, as the product runs.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
