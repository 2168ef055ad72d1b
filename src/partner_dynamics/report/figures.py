"""The kinds of figure. Each draws a subject, and gives the numbers that it shows."""

from collections.abc import Callable

from partner_dynamics.report import courses, curves, maps, panels, policies, ranking
from partner_dynamics.report.subject import Drawn, Subject

KINDS: dict[str, Callable[[Subject], Drawn]] = {
    "panels": panels.draw,
    "course": courses.draw,
    "curves": curves.draw,
    "maps": maps.draw,
    "ranking": ranking.draw,
    "policies": policies.draw,
}
