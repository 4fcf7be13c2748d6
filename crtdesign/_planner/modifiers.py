"""The values that each kind of modifier fills in, and the evidence for them."""

from .inputs import Texts

# For a person's trait, a known value is the median of the fits, and a range holds nine in ten.
KINDS = {
    "person": {"icc_x": "0.044", "icc_x_low": "0", "icc_x_high": "0.1"}
    | {"slope_sd": "0.075", "slope_sd_low": "0", "slope_sd_high": "0.2"},
    "cluster": {"icc_x": "1", "icc_x_low": "1", "icc_x_high": "1"},
}

EVIDENCE = {
    "person": (
        "ρₓ and τ for a person’s trait come from 39 fits to the public data of seven health trials "
        "(K-DPP, PPACT, Thinking Healthy, TVSFP, SHARE, MEMA kwa Vijana and WASH Benefits), with "
        "age, sex, BMI or the baseline score as the modifier. Their medians were 0.044 and 0.075. "
        "Nine fits in ten were under 0.1 and 0.2, and had an outcome ICC under 0.1. But twenty "
        "fits are from K-DPP, sampling error widens their spread, and ρₓ reached 0.4. A trait that "
        "goes with place, such as income, may cluster far more: prefer your own data."
    ),
    "cluster": (
        "A cluster’s trait, such as being rural, is the same for all its people. So ρₓ is 1, and "
        "there is no slope within clusters to vary."
    ),
}


def filled_by_kind(texts: Texts) -> dict[str, str]:
    """These inputs, and those that their kind of modifier gives and they leave out."""
    return KINDS.get(texts.get("modifier_kind", "own"), {}) | dict(texts)


def true_kind(texts: Texts) -> str:
    """A kind holds only while its values stand: other values are the user's own."""
    kind = texts["modifier_kind"]
    stands = all(texts[name].strip() == text for name, text in KINDS.get(kind, {}).items())
    return kind if stands else "own"
