"""Puts the report together."""

from datetime import date

from cohedit import __version__
from cohedit.analysis.figures import sum_up
from cohedit.analysis.modes import ModeTable, mode_table
from cohedit.analysis.report import markup
from cohedit.analysis.report.decision import first_page
from cohedit.analysis.report.sections import details
from cohedit.analysis.report.subject import Pictures, Subject
from cohedit.errors import CoheditError
from cohedit.tasks import Progress, Task


def report_page(subject: Subject, pictures: Pictures) -> Task[str]:
    """One HTML page that needs nothing but itself."""
    figures = yield from sum_up(subject.comparison)
    modes: ModeTable | CoheditError
    try:
        modes = yield from mode_table(subject.comparison)
    except CoheditError as error:
        modes = error
    parts = [
        (yield from first_page(subject, pictures, figures, modes)),
        *(yield from details(subject, pictures, figures, modes)),
        markup.aside(f"Made with cohedit {__version__} on {date.today().isoformat()}."),
    ]
    yield Progress("Writing the report")
    return markup.page(f"{subject.name}: {subject.comparison.objective.kind.noun}", parts)
