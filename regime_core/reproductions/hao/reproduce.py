"""Hao, He, Hu and Jiang (2020): the simulated experiment of section 6.1 and the case study of section 6.2."""

from regime_core.reproductions.gains import RULE
from regime_core.reproductions.hao.allocations import LEAST_SAMPLES
from regime_core.reproductions.hao.simulated_experiment import simulated_experiment
from regime_core.reproductions.hao.singapore import on_singapore
from regime_core.reproductions.hao.study_trips import on_study_trips
from regime_core.reproductions.protocol import ExperimentInputs, Reproduction

TITLE = "Robust vehicle pre-allocation with uncertain covariates (Hao et al. 2020)"

_CASE_NOTES = [
    f"{RULE} That planner, hindsight, makes the one allocation that is best over the held-out days.",
    f"In a case study, a leaf of the tree has {LEAST_SAMPLES} samples or more.",
]


def reproduce(inputs: ExperimentInputs) -> Reproduction:
    parts = [simulated_experiment(inputs), on_singapore(inputs), on_study_trips(inputs)]
    return Reproduction(
        TITLE,
        [finding for part in parts for finding in part.findings],
        {caption: table for part in parts for caption, table in part.tables.items()},
        {caption: figure for part in parts for caption, figure in part.figures.items()},
        [note for part in parts for note in part.notes] + _CASE_NOTES,
        inputs.synthetic,
    )
