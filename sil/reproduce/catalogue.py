"""The papers, and the names by which users ask for them."""

import re
from dataclasses import dataclass
from importlib import import_module

from ground.problems import InputError
from sil.reproduce.paper import Findings


@dataclass(frozen=True)
class Paper:
    """`name` is the first author in lower case, and the paper's module in this package."""

    name: str
    authors: tuple[str, ...]
    title: str
    laws: tuple[str, ...]

    @property
    def citation(self) -> str:
        return f'{", ".join(self.authors[:-1])} and {self.authors[-1]}, "{self.title}"'

    def run(self) -> Findings:
        return import_module(f"sil.reproduce.{self.name}").reproduce()


PAPERS = (
    Paper(
        "lu",
        ("Lu", "Wie"),
        "Nonlinear Quaternion Feedback Control for Spacecraft via Angular Velocity Shaping",
        ("rate-shaping",),
    ),
    Paper(
        "binette",
        ("Binette", "Damaren", "Pavel"),
        "Attitude Control of Earth-Pointing Spacecraft Using Nonlinear H∞ Control",
        ("nonlinear-hinf",),
    ),
    Paper(
        "kim",
        ("Kim", "Crassidis"),
        "Robust Spacecraft Attitude Control Using Model-Error Control Synthesis",
        ("model-error",),
    ),
    Paper(
        "lang",
        ("Lang", "Damaren", "Cao"),
        "Hybrid Finite-Frequency Attitude Control Motivated by Volterra Series",
        ("finite-frequency",),
    ),
    Paper(
        "vatankhahghadim",
        ("Vatankhahghadim", "Damaren"),
        "Magnetic Attitude Control with Impulsive Thrusting Using the Hybrid Passivity Theorem",
        ("hybrid-passive", "magnetic-pd"),
    ),
)


def find_papers(name: str | None) -> list[Paper]:
    """The papers that `name` means, in any letter case: a law, or authors ("Lu and Wie"). None or "all" is all."""
    if name is None or _words(name) == ["all"]:
        return list(PAPERS)
    words = _words(name)
    found = [
        paper
        for paper in PAPERS
        if words in map(_words, paper.laws) or (words and set(words) <= {author.lower() for author in paper.authors})
    ]
    if not found:
        choices = ", ".join(f"{paper.name} ({paper.laws[0]})" for paper in PAPERS)
        raise InputError(f'There is no paper "{name}". Name an author or a law: {choices}.')
    return found


def _words(name: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d_]+", name.lower()) if word not in ("and", "et", "al")]
