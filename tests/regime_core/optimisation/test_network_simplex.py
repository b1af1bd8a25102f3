import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
from regime_core.optimisation.transportation import Transportation

assert Transportation(np.ones(2), np.ones(2), np.eye(2)).solve().tolist() == [[0, 1], [1, 0]]
assert "ot" not in sys.modules and "sklearn" not in sys.modules
import ot
assert ot.emd(np.ones(2), np.ones(2), np.eye(2)).tolist() == [[0, 1], [1, 0]]
"""


@pytest.mark.slow
def test_a_solve_loads_little_of_pot_and_leaves_all_of_it_usable():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True)
