import os
import subprocess
import sys

import pytest

SCRIPT = """
import crtdesign as crt
ranges = {"icc_y": (0.005, 0.2), "icc_x": (0.1, 1), "slope_sd": (0, 0.1)}
print(crt.maximin(crt.Budget(100_000, 500, 50), **ranges))
print(crt.cheapest_design(per_cluster=500, per_person=50, effect_hte=0.2, **ranges))
print(crt.power_bounds(22, 12, effect=0.2, **ranges))
print(crt.simulate_power(22, 12, icc_y=0.1, icc_x=0.5, trials=10))
"""


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", "rho_x = 0.1"), ("utf-8", "ρₓ = 0.1")])
def test_results_print_in_any_encoding(encoding, shown):
    environment = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONUTF8": "1"}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment)
    assert shown in printed.decode(encoding)
