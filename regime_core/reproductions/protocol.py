"""What a paper's experiment is given and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from regime_core.data.history import History
from regime_core.gps.observing import Traces
from regime_core.travel.protocol import TravelModel


@dataclass(frozen=True)
class ExperimentInputs:
    """A study's data. An experiment holds out the last days of `history` itself.

    `quick` asks for a small version, for trying it out. `progress` takes a few words on the step under way.
    `traces` are the GPS fixes behind the trips, if there are any. `singapore` is the table of Hao et al.'s own
    case study, if it was given.
    """

    history: History
    travel_model: TravelModel
    synthetic: bool = False
    quick: bool = False
    progress: Callable[[str], None] = lambda step: None
    traces: Traces | None = None
    singapore: pd.DataFrame | None = None


@dataclass(frozen=True)
class Finding:
    """One of the paper's claims beside what came out here. `holds` is None where it is no claim to test."""

    claim: str
    paper: str
    ours: str
    holds: bool | None = None


@dataclass(frozen=True)
class Reproduction:
    """Tables and figures are keyed by their captions. `notes` say where and why the set-up differs."""

    title: str
    findings: list[Finding]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    synthetic: bool = False
