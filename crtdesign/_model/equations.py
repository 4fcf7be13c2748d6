"""Equations 3 and 4 of the paper, for n clusters of m people, a share π of them treated.

    Var_HTE = σy² / (n·π(1−π)·σx²·I)     I = within + between         (equation 3)
    Var_ATE = σy² / (n·π(1−π)·J)         J = m / (1 + (m−1)ρ)         (equation 4)

I and J are one cluster's information. At ρx = 1 nothing is learnt within clusters, and I = J.
"""

from .._checks import Numbers


def design_effect(m: Numbers, icc_y: Numbers) -> Numbers:
    return 1 + (m - 1) * icc_y


def within_information(m: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """What comparing people inside one cluster tells about the HTE."""
    return (m - 1) * (1 - icc_x) / (1 - icc_y)


def between_information(m: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """What comparing one cluster's mean with the others tells about the HTE."""
    return design_effect(m, icc_x) / design_effect(m, icc_y)


def hte_information(m: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """I, of equation 3."""
    return within_information(m, icc_y, icc_x) + between_information(m, icc_y, icc_x)


def ate_information(m: Numbers, icc_y: Numbers) -> Numbers:
    """J, of equation 4."""
    return m / design_effect(m, icc_y)
