"""Errors as Windows gives them are raised by hand, as the tests run on Linux."""

import duckdb
import pytest

from resources.warehouse import views
from resources.warehouse.home import Home


def windows_error(number):
    error = PermissionError(13, "Zugriff verweigert")
    error.winerror = number
    return error


@pytest.fixture
def refresh_failing_with(tmp_path, monkeypatch):
    def refresh(error):
        def fail(*_):
            raise error

        monkeypatch.setattr(views, "_rewrite_views", fail)
        with (home := Home(tmp_path)).locked():
            views.refresh_views(home)

    return refresh


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(
            'Cannot open file "w": The process cannot access the file because it is being used by another process.'
        ),
        duckdb.IOException(
            'Cannot open file "w": Der Prozess kann nicht zugreifen. File is already open in a.exe (PID 4)'
        ),
        windows_error(5),
        windows_error(32),
    ],
)
def test_a_warehouse_that_is_open_elsewhere_on_windows_is_left_for_the_next_run(refresh_failing_with, error, capsys):
    refresh_failing_with(error)
    assert "left for the next run" in capsys.readouterr().err


@pytest.mark.parametrize(
    "error", [duckdb.IOException("Corrupt database file: wrong checksum in block 4"), PermissionError(13, "/clock")]
)
def test_another_error_is_not_taken_for_a_lock(refresh_failing_with, error):
    with pytest.raises(type(error)):
        refresh_failing_with(error)
