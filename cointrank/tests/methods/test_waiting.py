"""Large data: a clock in place of silence, and a clear error in place of MemoryError."""

import threading
import time

import pytest

import cointrank as cr
from cointrank._feedback import elapsed_time
from cointrank._methods import variance_ratio
from cointrank.tests.helpers import walks


def test_the_clock_appears_only_after_its_delay_and_then_stops(capsys):
    with elapsed_time("Quick", delay=600):
        pass
    shown, deadline = capsys.readouterr().err, time.monotonic() + 60
    assert not shown
    threads = threading.active_count()
    with elapsed_time("Slow", delay=0.01):
        while "Slow: 00:" not in shown and time.monotonic() < deadline:
            time.sleep(0.05)
            shown += capsys.readouterr().err
    assert "Slow: 00:" in shown and threading.active_count() == threads


def test_lack_of_memory_gives_a_clear_error(monkeypatch):
    def exhausted(*args):
        raise MemoryError

    monkeypatch.setattr(variance_ratio, "detrend", exhausted)
    with pytest.raises(ValueError, match="not enough memory"):
        cr.VarianceRatioRank(walks(100, 2)).fit()
    with pytest.raises(ValueError, match="not enough memory"):
        cr.unit_roots(walks(100, 2))
