"""What a study concludes for the real fleet."""

from resources.warehouse.schema import Table

_BENEFIT = {
    "benefit_per_request": ("DOUBLE", "What it would save on a request, at the study's prices. Below 0 is a loss."),
    "benefit_low": ("DOUBLE", "The low end of its range, over the days, the fleets that fit and the model's form."),
    "benefit_high": ("DOUBLE", "The high end. For a fixed fleet both ends are the league's, which cover days alone."),
    "benefit_observed": (
        "DOUBLE",
        "The part of the benefit that is measured against observed or given figures of today.",
    ),
    "benefit_assumed": ("DOUBLE", "The rest, which is measured against assumed ones."),
    "cost_today": ("DOUBLE", "What a request costs today; null for a fixed fleet."),
    "days_needed": ("INTEGER", "About how many days would make the whole range a gain, if more days can."),
}

VERDICT = Table.of(
    "verdict",
    "The study's conclusion: one policy, one range and one action.",
    policy=("VARCHAR", "The best policy that does not see ahead; the baseline if there is no other."),
    action=("VARCHAR", "keep, measure or pilot. A fixed fleet never gets pilot."),
    **_BENEFIT,
    missing=("VARCHAR", "For measure, what would settle the matter: a study key, or a few words."),
    break_even=("DOUBLE", "The value of that key above which the policy pays; null if it has none."),
    days=("INTEGER", "The days of evidence."),
    currency=("VARCHAR", "Of all the money here."),
    requests_per_day=("DOUBLE", "As in league."),
    hours_per_day=("DOUBLE", "As in league."),
    headline=("VARCHAR", "The action, in words."),
    finding=("VARCHAR", "The benefit and its range, in words."),
    next_step=("VARCHAR", "What to do next, and why."),
)

POLICY_BENEFITS = Table.of(
    "policy_benefits",
    "A policy's benefit over the real fleet of today. A study with a fixed fleet has none.",
    policy=("VARCHAR", "The policy's name in the study."),
    sees_ahead=("BOOLEAN", "Whether it uses the true future, and so is for reference only."),
    **_BENEFIT,
    wait_source=("VARCHAR", "Whether today's mean wait is observed in the log, given in the study or assumed."),
    empty_source=("VARCHAR", "The same for today's empty distance."),
    wait_today_s=("DOUBLE", "The mean wait today: observed or given if it can be, else that of the best fleet."),
    wait_saved_s=("DOUBLE", "How much shorter it would be."),
    empty_today_km=("DOUBLE", "The empty distance a request today, from the same sources."),
    empty_saved_km=("DOUBLE", "How much shorter it would be."),
    break_even_empty_km=("DOUBLE", "The policy pays if today's odometers show more empty distance a trip than this."),
    enough_empty_km=("DOUBLE", "Above about this, the whole range would be a gain."),
    break_even_wait_s=("DOUBLE", "It pays if today's mean wait is longer than this."),
    break_even_vehicle_hours=("DOUBLE", "Drivers as good as the best policy give today's waits with these a trip."),
)
