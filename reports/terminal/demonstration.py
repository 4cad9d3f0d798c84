"""A demonstration test in the terminal."""

from miner._workbench.demonstration import Demonstration
from miner.reports.demonstration import facts, headline
from miner.reports.terminal.output import say, show_table

_STYLES = {"accept": "bold green", "continue": "bold yellow", "reject": "bold red"}


def show_demonstration(test: Demonstration) -> None:
    say(headline(test), _STYLES[test.outcome.decision])
    say()
    show_table((), facts(test))
    if test.notes:
        say()
        show_table((), [("Note:", note) for note in test.notes])
