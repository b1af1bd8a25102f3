"""The paper's claims, each beside what the experiment says. None is refuted unless it could have been confirmed."""

import pandas as pd
from scipy.stats import binomtest, t

from regime_core.reproductions.dmodel.dispatch import KAPPA, PERFECT, SCALED_KAPPA
from regime_core.reproductions.dmodel.experiment import BUSIEST, CEILING, PERCENTILES, TOLERANCES, Experiment
from regime_core.reproductions.dmodel.models import BASIC, DMODEL, MENDED, MODELS, ONE, SDD, Dmodel
from regime_core.reproductions.dmodel.truth import USUAL_FEED
from regime_core.reproductions.gains import with_verdict
from regime_core.reproductions.protocol import Finding

PAPER_HOUR, PAPER_ACCURACY_PCT = 9, 83.0

_SIGNIFICANT = 0.05
# What each baseline could be beaten by at best. Basic differs from Dmodel only in the number left behind.
_CONTROLS = {
    BASIC: ("told who is left behind", Dmodel(is_told=True)),
    SDD: ("told who is left behind, with a profile", Dmodel(is_told=True, profile=True)),
}


def is_lower(errors: pd.Series, rival: pd.Series) -> bool:
    """In sum, and on more days than chance would give (a one-sided sign test)."""
    wins = binomtest(int((errors < rival).sum()), len(errors), alternative="greater")
    return bool(errors.sum() < rival.sum() and wins.pvalue < _SIGNIFICANT)


def verdict(errors: pd.Series, rival: pd.Series, control: pd.Series) -> bool | None:
    """Whether errors by day are below the rival's. None if that is unclear, or if even the control's are not."""
    if is_lower(errors, rival):
        return True
    return False if is_lower(rival, errors) and is_lower(control, rival) else None


def accuracy_findings(experiment: Experiment, districts: Experiment) -> list[Finding]:
    places = {"segments": experiment, f"the {BUSIEST} busiest districts": districts}
    claims = ((DMODEL, SDD, "by 42%"), (DMODEL, BASIC, "by 13%"), (BASIC, SDD, "by 18%"), (MENDED, SDD, None))
    return [
        *(_at_nine(one, where) for where, one in places.items()),
        *(_against(one, where, *claim) for claim in claims for where, one in places.items()),
    ]


def reaches(accuracy_pct: float, margin_pct: float, constant_pct: float, ceiling_pct: float) -> bool | None:
    """None if a constant reaches the paper's accuracy too, or if few days or small counts may explain a shortfall."""
    if constant_pct >= PAPER_ACCURACY_PCT:
        return None
    if accuracy_pct >= PAPER_ACCURACY_PCT:
        return True
    return False if accuracy_pct + margin_pct < PAPER_ACCURACY_PCT <= ceiling_pct else None


def _at_nine(experiment: Experiment, where: str) -> Finding:
    found, by_day = experiment.by_hour().loc[PAPER_HOUR], experiment.accuracy_by_day(MODELS[DMODEL], PAPER_HOUR)
    margin_pct = t.ppf(0.975, by_day.count() - 1) * by_day.sem()
    ours = f"{found[DMODEL]:.1f}%" + (f" ± {margin_pct:.1f}" if by_day.count() > 1 else "")
    ours += f"; {ONE} gets {found[ONE]:.1f}%, and {CEILING} {found[CEILING]:.1f}%"
    holds = reaches(found[DMODEL], margin_pct, found[ONE], found[CEILING])
    return with_verdict(f"Dmodel is 83% accurate at 9 AM, on {where}", "83%", ours, holds)


def _against(experiment: Experiment, where: str, name: str, baseline: str, paper: str | None) -> Finding:
    what, control = _CONTROLS[baseline]
    models = MODELS[name], MODELS[baseline], control
    (own, rival, best), errors = map(experiment.pooled_accuracy, models), [*map(experiment.errors_by_day, models)]
    ours = f"pooled accuracy {own:.1f}% against {rival:.1f}%; better on {(errors[0] < errors[1]).sum()} of "
    ours += f"{len(errors[0])} days"
    if paper is None:
        return Finding(f"{name}, against {baseline}, on {where}", "not in the paper", ours)
    return with_verdict(f"{name} beats {baseline}, on {where}", paper, f"{ours}; {what}, {best:.1f}%", verdict(*errors))


def sensitivity_findings(experiment: Experiment) -> list[Finding]:
    def peak(what: str, models: dict[float, Dmodel], paper: float) -> Finding:
        scores = pd.Series({value: experiment.pooled_accuracy(model) for value, model in models.items()})
        best = float(scores.idxmax())
        papers, bests = (experiment.errors_by_day(models[value]) for value in (paper, best))
        ours = f"{best:g} (pooled accuracy {scores[best]:.1f}%; {scores[paper]:.1f}% at {paper:g})"
        holds = True if best == paper else False if is_lower(bests, papers) else None
        return with_verdict(f"The best {what} is {paper:g}", f"{paper:g}", ours, holds)

    by_slot = experiment.by_slot_length()
    rises = {name: bool(by_slot.loc[:120, name].is_monotonic_increasing) for name in (DMODEL, SDD)}
    return [
        with_verdict(
            "Dmodel's accuracy rises with the slot's length, up to 2 hours",
            "yes, and more slowly beyond",
            "pooled, " + ", ".join(f"{value:.0f}% at {minutes} min" for minutes, value in by_slot[DMODEL].items()),
            rises[DMODEL] if any(rises.values()) else None,
        ),
        peak("pattern tolerance", {value: Dmodel(tolerance=value) for value in TOLERANCES}, 0.2),
        peak("percentile of the rate", {value: Dmodel(percentile=value) for value in PERCENTILES}, 40),
    ]


def dispatch_findings(kappas: dict[str, pd.DataFrame]) -> list[Finding]:
    def lowest(claim: str, paper: str, by_day: pd.DataFrame) -> Finding:
        means = by_day.mean()
        ours = ", ".join(f"{name} {means[name]:.3f}" for name in (DMODEL, BASIC, SDD, ONE, PERFECT))
        rival = by_day[means[[BASIC, SDD]].idxmin()]
        rewards_knowledge = is_lower(rival, by_day[ONE])
        return with_verdict(
            claim, paper, ours, verdict(by_day[DMODEL], rival, by_day[PERFECT]) if rewards_knowledge else None
        )

    return [
        lowest("Dispatch by Dmodel has a lower kappa than by Basic and SDD", "by 11%", kappas[KAPPA]),
        lowest("The same, with the supply scaled to the riders", "not measured", kappas[SCALED_KAPPA]),
    ]


def truth_findings(on_streets: pd.DataFrame, in_cells: pd.DataFrame) -> list[Finding]:
    def both(measure: str, pattern: str) -> str:
        streets, cells = (pattern.format(errors[USUAL_FEED][measure]) for errors in (on_streets, in_cells))
        return f"{streets} with roads, {cells} without"

    rows = {
        "Riders who came no earlier than their bound": both("arrivals no earlier than their bound (%)", "{:.0f}%"),
        "Left behind by the bound, against the truth": both("left behind by the bound, error (%)", "{:+.0f}%"),
        "Left behind in hidden_demand, against the truth": both("hidden_demand, error (%)", "{:+.0f}%"),
    }
    return [Finding(f"{claim} (synthetic)", "not measured", ours) for claim, ours in rows.items()]
