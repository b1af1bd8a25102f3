"""What each built-in policy does, for a reader who has only the report."""

from regime_core.report.data import ReportData

_SUMMARIES = {
    "none": "has every idle vehicle stand where it dropped off",
    "as_driven": "gives no instruction, so drivers move as they do now",
    "nearest_gap": "fills each zone's forecast shortfall from the nearest zones with vehicles to spare",
    "gap_lp": "fills the zones' forecast shortfalls with the least driving",
    "share_lp": "gives each zone its share of the idle vehicles, by forecast demand",
    "anticipatory": "sends a vehicle to a waiting spot wherever that saves more than the drive costs",
    "anticipatory_eager": "is anticipatory with empty distance priced low",
    "oracle": "is anticipatory given the true future",
    "nominal": "balances supply over several steps, for the forecast demand",
    "robust_box": "balances supply against the worst demand within a box",
    "robust_soc": "balances supply against the worst demand within an ellipsoid",
    "dro": "balances supply against the worst plausible distribution of demand",
    "saa": "allocates vehicles for the best mean revenue over past samples of demand",
    "mmm": "allocates vehicles for the worst case with each zone's mean and variance",
    "sdr": "allocates vehicles for the worst case in each kind of weather",
    "net_pickups": "sends vehicles from forecast drop-offs to forecast pickups",
    "proportional": "divides vehicles in proportion to the riders waiting and expected",
    "reactive": "sends idle vehicles to where riders were served late or not at all",
    "mpc": "plans the fleet's flow through zones and time, and makes the first moves",
}
_CREDITS = {
    "gap_lp": "Kumar and Tiwari",
    **dict.fromkeys(("nominal", "robust_box", "robust_soc", "dro"), "Miao et al., 2021"),
    **dict.fromkeys(("saa", "mmm", "sdr"), "Hao et al., 2020"),
    "net_pickups": "Mullan, 2019",
    "proportional": "Zhang et al., Dmodel",
    "reactive": "Alonso-Mora et al., 2017",
    "mpc": "Iglesias et al., 2018",
}


def policies_in_words(data: ReportData) -> str:
    """A policy of the user's own is left to the study's file, which the report ends with."""
    sentences = []
    for name in data.comparison.league["policy"]:
        if (method := data.methods.get(name, name)) in _SUMMARIES:
            variant = "" if method == name else f", a variant of {method},"
            credit = f" ({_CREDITS[method]})" if method in _CREDITS else ""
            holds = ", and here tells the other free drivers to stay" if name in data.holding else ""
            sentences.append(f"\u201c{data.label(name)}\u201d{variant} {_SUMMARIES[method]}{credit}{holds}.")
    return " ".join(sentences)
