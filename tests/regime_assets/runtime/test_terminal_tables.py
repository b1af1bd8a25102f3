import pytest
from rich.console import Console

from regime_assets.runtime import terminal_tables
from regime_core.report.league import league_table
from regime_core.verdict.conclusion import research_conclusion
from tests.support.made_up_report import bare_report
from tests.support.made_up_results import made_up_results


@pytest.mark.slow
def test_the_league_drops_columns_before_it_breaks_a_cell(monkeypatch, capsys):
    comparison = bare_report(made_up_results({"anticipatory_eager": 0.3, "nearest_gap": 0.0}, 6, 2)).comparison
    shown = []
    for width in range(70, 170, 3):
        monkeypatch.setattr(terminal_tables, "_console", lambda width=width: Console(width=width))
        league = league_table(comparison, research_conclusion(comparison), terminal_tables.fits)
        terminal_tables.print_table(league)
        printed = " ".join(capsys.readouterr().out.split())
        assert all(" ".join(" ".join(row).split()) in printed for row in league.to_numpy()), width
        shown.append(set(league))
    assert {"Policy", "Net benefit", "Wait change", "Empty change", "Evidence"} <= shown[0] < shown[-1]
    assert shown[-1] == set(league_table(comparison, research_conclusion(comparison)))
