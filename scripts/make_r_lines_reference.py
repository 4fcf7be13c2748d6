"""Record how often the planner's R lines reject a true null, where the modifier predicts the risk.

    python scripts/make_r_lines_reference.py > tests/reference/r_lines_type1.csv

R draws the trials itself, with no part of crtdesign. It needs lmerTest, and about ten minutes.
"""

import csv
import subprocess
import sys

from crtdesign._planner.link import from_query
from crtdesign._planner.parsing import parse
from crtdesign._planner.plan import Plan
from crtdesign._planner.r_lines import r_code

TRIALS = 1000
BINARY = "v=2&outcome=binary&modifier=binary"
# The link, the p value whose null is true, and the treated risks. Control risks are 0.1 and 0.4.
CASES = [
    (f"{BINARY}&slope_sd_high=0", "p_hte", "0.1, 0.4"),
    (f"{BINARY}&risks=subgroup&scale=ratio", "p_hte", "0.13, 0.52"),
    (f"{BINARY}&risks=subgroup&scale=odds&slope_sd_high=0", "p_hte", "1 / 7, 0.5"),
    (f"{BINARY}&objective=omnibus&slope_sd_high=0", "p_omnibus", "0.1, 0.4"),
    (f"{BINARY}&objective=each&scale=ratio&slope_sd_high=0", "p_subgroup_1", "0.2, 0.4"),
    # For contrast: the lines for a continuous modifier, which scale by arm alone.
    ("v=2&outcome=binary&slope_sd_high=0", "p_hte", "0.1, 0.4"),
]

# 46 clusters of 40, a prevalence of 0.2, and both ICCs 0.02.
STUDY = """
set.seed(1)
lines <- parse(text = r"---({lines})---")
p_values <- replicate({trials}, {{
  cluster <- rep(1:46, each = 40)
  arm <- as.numeric(cluster > 23)
  x <- rbinom(1840, 1, rbeta(46, 0.2 * 49, 0.8 * 49)[cluster])
  mean <- c(0.1, 0.4, {treated})[1 + x + 2 * arm]
  shift <- sqrt(3 * 0.02) * runif(46, -1, 1)[cluster]
  y <- rbinom(1840, 1, mean + shift * sqrt(mean * (1 - mean)))
  scope <- list2env(list(trial = data.frame(cluster, arm, x, y)))
  suppressMessages(suppressWarnings(eval(lines, scope)))
  scope${p_value}
}})
cat(sum(p_values < 0.05))
"""


def main() -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["link", "p_value", "treated_risks", "trials", "rejections", "lines"])
    for link, p_value, treated in CASES:
        code = r_code(Plan(parse(from_query(link)[0])[0]))
        lines = "\n".join(line for line in code.splitlines() if not line.startswith("#"))
        study = STUDY.format(lines=lines, trials=TRIALS, treated=treated, p_value=p_value)
        done = subprocess.run(
            ["Rscript", "-"], input=study, stdout=subprocess.PIPE, text=True, check=True
        )
        writer.writerow([link, p_value, treated, TRIALS, int(done.stdout), lines])
        sys.stdout.flush()


if __name__ == "__main__":
    main()
