import os
import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
from rotorwatch.base.numeric import kernel

@kernel
def twice(values):
    return 2 * values[0]

@kernel
def listed(values):
    result = np.empty(1)
    result[0] = twice(values)
    return result

assert "numba" not in sys.modules
print(listed(np.array([2.5])), sum(listed._compiled.stats.cache_hits.values()))
"""


def test_numba_is_imported_at_the_first_call_and_a_second_process_finds_the_kernel_cached(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = [subprocess.check_output([sys.executable, program], env=environment, text=True) for _ in range(2)]
    assert printed == ["[5.] 0\n", "[5.] 1\n"]
