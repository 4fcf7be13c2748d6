"""One cluster's information under all of a trial's assumptions."""

from .._checks import Numbers
from .assumptions import Assumptions, Point
from .equations import design_effect, hte_information


def information(m: Numbers, at: Point, trial: Assumptions) -> Numbers:
    """Equation 3's I, less the second-order correction of Tong et al. for unequal sizes."""
    icc_y, icc_x = at
    inflation = design_effect(m, icc_y)
    unequal = (trial.cv * m / inflation) ** 2 * icc_y * (icc_x - icc_y) / inflation
    return hte_information(m, icc_y, icc_x) - unequal
