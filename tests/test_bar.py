import itertools
import sys

from partner_dynamics import Model, bar


def test_a_log_gets_plain_lines_and_a_terminal_a_bar(monkeypatch, capsys):
    clock = itertools.count(step=7)
    monkeypatch.setattr(bar, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    Model().evolve("fpe", [100])
    logged = capsys.readouterr().err
    assert "%: fpe, 14 s so far, refinement 1\n" in logged
    assert "left" not in logged
    assert "\r" not in logged
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    bar.Bar().close()
    assert "\r" in capsys.readouterr().err


def test_the_time_left_is_never_negative():
    assert bar.timing(1 + 1e-15, 30) == "30 s so far, about 0 s left"
