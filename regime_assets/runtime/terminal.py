"""The result of an evaluation, on standard output."""

import pandas as pd

from regime_assets.runtime.terminal_tables import fits, print_table
from regime_assets.stages.evaluation import study_warnings
from regime_assets.stages.period import stored_period
from regime_assets.stages.replay import is_replay_missing
from regime_assets.stages.scenarios import SIMULATED, scenario_states
from regime_assets.stages.simulations import fresh_runs
from regime_assets.stages.statistics import stored_comparison
from regime_assets.stages.verdict import stored_conclusion
from regime_core.report.league import benefits_part, league_table, money_note
from regime_core.report.reality import compliance_in_words, match_in_words
from resources.project import Project
from resources.warehouse import sql
from resources.warehouse.tables.calibration import GAIN_RANGES, VALIDATION_ERRORS
from resources.warehouse.tables.provenance import EVALUATION
from resources.warehouse.tables.trips import TRIP_REJECTIONS


def print_evaluation(project: Project) -> None:
    study = project.study
    title = f"{study.name}{' (synthetic data)' if study.synthetic else ''}"
    comparison, conclusion = stored_comparison(project), stored_conclusion(project)
    league, policy = league_table(comparison, conclusion, fits), conclusion.verdict["policy"]
    print_table(league, title, left=["Evidence"])
    print(benefits_part(comparison, conclusion).note if conclusion.is_advice else money_note(comparison))
    for caveat in _caveats(project):
        print(f"Note: {caveat}")
    print(match_in_words(project.home.read(VALIDATION_ERRORS)))
    if compliance := compliance_in_words(project.home.read(GAIN_RANGES), conclusion.verdict):
        print(compliance)
    if (period := stored_period(project)) and policy != study.baseline and not conclusion.is_advice:
        print(period.in_words(policy))
    for severity, message in study_warnings(project):
        print(f"{severity.capitalize()}: {message}")
    if is_replay_missing(project):
        print("Warning: The replay could not be drawn. The report says why.")
    verdict, next_step = project.home.read(EVALUATION)["verdict"].iloc[0], conclusion.verdict["next_step"]
    print(f"\n{verdict}\n{next_step}" if conclusion.is_advice else f"{next_step}\n{verdict}")
    print(f"Report: {project.home.report}", flush=True)


def _caveats(project: Project) -> list[str]:
    study = project.study
    states = pd.Series(scenario_states(project))
    doubts = states[states != SIMULATED]
    caveats = [
        f"{names[0] if len(names) == 1 else f'{len(names)} scenarios'} {state}."
        for state, names in doubts.groupby(doubts).groups.items()
    ]
    caveats += [
        f"policy.{name} is not in `policies`, so it was not run."
        for name in study.keys.policy
        if name not in study.policies
    ]
    if rejected := int(project.home.read(TRIP_REJECTIONS, project.sources.months)["rows"].sum()):
        caveats.append(f"{rejected:,} input rows were set aside; the table trip_rejections gives the reasons.")
    with sql.connect_to_read() as con:
        notes = con.execute(sql.render_model("report_notes", fresh_runs(project))).fetchall()
    return caveats + [f"{policy}: {note} ({count:,} times)." for policy, note, count in notes]
