"""Write the simulated pilot that ships with crtdesign. It holds no real people.

It has K-DPP's shape (60 clusters of about 17, some outcomes missing) and is drawn from the
K-DPP estimates for BMI. Run: python scripts/make_simulated_pilot.py
"""

import numpy as np

import crtdesign as crt
from crtdesign.published import KDPP_BMI, KDPP_EFFECT_ATE

MEAN_BMI = 24.888  # section 6 of the paper
SHARE_MISSING = 44 / 1007


def simulated_pilot() -> str:
    rng = np.random.default_rng(2023)
    trial = crt.simulate_trial(
        17,
        60,
        icc_y=KDPP_BMI.icc_y,
        icc_x=KDPP_BMI.icc_x,
        sd_y=KDPP_BMI.sd_y,
        sd_x=KDPP_BMI.sd_x,
        effect_ate=KDPP_EFFECT_ATE,
        effect_hte=KDPP_BMI.effect,
        cv=0.2,
        rng=rng,
    )
    lines = ["cluster,arm,bmi,score_change"]
    for cluster, arm, x, y in zip(*trial.values(), strict=True):
        outcome = "" if rng.random() < SHARE_MISSING else f"{y:.1f}"
        label = "programme" if arm else "control"
        lines.append(f"simulated-{cluster:02},{label},{MEAN_BMI + x:.1f},{outcome}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    crt.SIMULATED_PILOT.write_text(simulated_pilot(), encoding="utf-8", newline="\n")
