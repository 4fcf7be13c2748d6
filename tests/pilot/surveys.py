"""Wide simulated surveys with one row for each person, and so with no fault in their layout."""

import numpy as np
import pandas as pd

COLUMNS = {"cluster": "practice", "outcome": "score", "modifier": "age", "arm": "arm"}


def _among(share, draw):
    """A question that only some are asked."""
    return lambda rng, n: np.where(rng.random(n) < share, draw(rng, n), np.nan)


def _rating(rng, n):
    return rng.integers(1, rng.choice([4, 5, 6, 8, 12]), n)


def _count(rng, n):
    return rng.poisson(rng.choice([0.3, 1, 3, 10, 40]), n)


def _yes_no(rng, n):
    return (rng.random(n) < rng.choice([0.02, 0.2, 0.5])).astype(int)


KINDS = [
    _rating,
    _count,
    _yes_no,
    lambda rng, n: rng.choice(["yes", "no", ""], n, p=[0.3, 0.6, 0.1]),
    lambda rng, n: rng.normal(70, 12, n).round(1),
    _among(0.03, _count),
    _among(0.1, _rating),
    _among(0.5, _yes_no),
]
# Each may get any kind of answer. Many hold, or are, a word for a person, a time or a place.
NAMES = """hours_worked days_smoked beta_blocker town city hospital school clinic home village area
region site pain_site injection_site hometown township born_in_town hospital_stays school_years
clinic_visits gp_visits visits visit_reason time_to_clinic travel_time sleep_time day_care week
hours_per_week month_of_birth year_of_diagnosis round_shoulders event adverse_event period_pain
phase assessment session survey_mode child children child_care mother mother_alive patient student
resident subject case record paid valid covid thyroid opioid kid household_size rooms room class
social_class family family_history team_sport state_pension trust trust_in_doctor block road_block
community practice_nurse centre_distance zone status sex education income smoker diabetes statin
member pair twin wave_height cohort_effect individual_plan person_helping date_night"""


def questionnaire(seed, columns=300):
    """Its size, its id, its modifier and the order of its rows change with the seed."""
    rng = np.random.default_rng(seed)
    sizes = rng.poisson(rng.choice([6, 15, 40]), rng.choice([8, 14, 26, 60])) + 2
    practice = np.repeat(np.arange(len(sizes)), sizes)
    n, household = (
        len(practice),
        np.cumsum((rng.random(len(practice)) < 0.6) | (np.diff(practice, prepend=-1) > 0)),
    )
    modifiers = [
        rng.integers(30, 80, n),
        rng.normal(27, 4, n).round(2),
        (rng.random(n) < 0.15).astype(int),
        rng.normal(size=len(sizes))[practice],
        rng.integers(20, 60, n + 1)[household],
    ]
    age = modifiers[rng.integers(5)]
    ids = [
        {},
        {"participant_id": 1000 + np.arange(n)},
        {"id": pd.Series(practice).groupby(practice).cumcount() + 1},
        {"hhid": household, "childid": pd.Series(household).groupby(household).cumcount() + 1},
    ]
    score = rng.normal(50, 10, n) + rng.normal(0, 2, len(sizes))[practice]
    data = {"practice": practice + 1, "arm": practice % 2, "age": age, "score": score.round(1)}
    data |= ids[rng.integers(4)] | {"age_band": age // 5, "birth_year": 2024 - age}
    data |= {"list_size": rng.integers(2, 20, len(sizes))[practice], "district": practice // 4}
    names = [*rng.permutation(NAMES.split())[: columns // 4], *(f"q{i}" for i in range(columns))]
    data |= {name: KINDS[rng.integers(len(KINDS))](rng, n) for name in names[: columns - len(data)]}
    frame = pd.DataFrame(data)
    orders = [frame.index, rng.permutation(n), frame.sort_values(["arm", "practice"]).index]
    return frame.loc[orders[rng.integers(3)]]


FIELD_NAMES = """Interviewer InterviewMonth DayOfWeek Time Date Year Weeks Round Language Religion
Ethnicity Occupation Province County Country Community Facility Hospital Town City Centre Block Site
Ward Class Team House Family Couple Child Mother Woman Patient Resident Student Individual Case
ChildNo NumChildren HasID IDCard Record VisitType LastVisit FollowUp PhoneSurvey WaterSource Latrine
Floor Roof Radio Cattle Goats Land Loan Bednet Fever Cough Parity BirthOrder Married Literate
SchoolType ClinicDistance MarketDay HarvestMonth"""


def field_survey(seed, columns=300):
    """Households in villages. Answers belong to a person, a household or a village, and may be
    dates, tick boxes, follow-up questions or copies. The modifier may be any of the answers."""
    rng = np.random.default_rng([seed, 1])
    homes = rng.poisson(rng.choice([4, 12, 25]), rng.choice([6, 12, 24, 50])) + 2
    village_of_home = np.repeat(np.arange(len(homes)), homes)
    members = [1, 2, 1 + rng.poisson(0.4, homes.sum()), rng.integers(1, 6, homes.sum())]
    home = np.repeat(np.arange(homes.sum()), members[rng.integers(4)])
    village, n = village_of_home[home], len(home)
    line = pd.Series(home).groupby(home).cumcount().to_numpy() + 1
    day = pd.Timestamp("2022-01-03") + pd.to_timedelta(4 * village + home % 3, unit="D")

    def answer():
        owner = [np.arange(n), np.arange(n), home, village][rng.integers(4)]
        return KINDS[rng.integers(len(KINDS))](rng, n)[owner]

    ids = [
        {},
        {"RespondentID": [f"R{number:05}" for number in rng.permutation(n)]},
        {"HouseholdNo": home - np.searchsorted(village_of_home, village), "PersonNo": line},
        {"questionnaire": 5000 + home, "child_id": line},
        {"hh_id": home},
        {"record_id": np.arange(n)},
    ]
    data = {"practice": village, "arm": rng.permutation(len(homes))[village] % 2}
    data |= ids[rng.integers(6)] | {"interview_date": day.strftime("%Y-%m-%d")}
    data |= {"score": (rng.normal(size=n) + rng.normal(0, 0.3, len(homes))[village]).round(2)}
    ages = [rng.integers(18, 90, n), rng.integers(0, 2, n), rng.gamma(2, 90, n).round()[home]]
    data |= {"age": [*ages, rng.integers(1, 6, n)][rng.integers(4)]}
    data |= {"age_again": data["age"], "above_median": data["age"] > np.median(data["age"])}
    data |= {name: answer() for name in rng.permutation(FIELD_NAMES.split())[: columns // 6]}
    while len(data) < columns:
        first, name = answer(), f"s{len(data)}"
        data |= {name: first, f"{name}_if_yes": np.where(first == first[0], _count(rng, n), np.nan)}
        data |= {f"{name}___{box}": _yes_no(rng, n) for box in range(rng.integers(3))}
    frame = pd.DataFrame(data)
    order = [["practice"], ["interview_date"], ["age"], ["score"], [*frame.columns[8:10]]]
    return frame.sort_values(order[rng.integers(5)], kind="stable")


def layout_notes(found):
    return [note for note in found.notes if note.kind in ["people", "sites"]]
