"""What the command line asks of every section."""

from collections.abc import Iterable
from dataclasses import dataclass

from suite.problems import Problem


@dataclass(frozen=True)
class Options:
    only: list[str]
    repetitions: int
    plot: bool

    def wants(self, name: str) -> bool:
        return not self.only or name in self.only

    def choose(self, problems: Iterable[Problem]) -> list[Problem]:
        return [problem for problem in problems if self.wants(problem.name)]
