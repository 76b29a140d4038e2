"""Software in the loop: scenarios, runs, campaigns and their verdicts."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sil.attraction import region_of_attraction as region_of_attraction
    from sil.board.bundle import export as export
    from sil.board.loop import pil as pil
    from sil.board.result import PilResult as PilResult
    from sil.campaigns import CampaignResult as CampaignResult
    from sil.campaigns import Comparison as Comparison
    from sil.campaigns import campaign as campaign
    from sil.campaigns import compare as compare
    from sil.campaigns import replay as replay
    from sil.requirements import Verdict as Verdict
    from sil.results import open_results as open_results
    from sil.run_result import RunResult as RunResult
    from sil.scenarios.loading import load as load
    from sil.scenarios.scenario import Scenario as Scenario
    from sil.scenarios.shipped import examples as examples
    from sil.single import run as run

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "CampaignResult": "sil.campaigns",
    "Comparison": "sil.campaigns",
    "PilResult": "sil.board.result",
    "RunResult": "sil.run_result",
    "Scenario": "sil.scenarios.scenario",
    "Verdict": "sil.requirements",
    "campaign": "sil.campaigns",
    "compare": "sil.campaigns",
    "examples": "sil.scenarios.shipped",
    "export": "sil.board.bundle",
    "load": "sil.scenarios.loading",
    "open_results": "sil.results",
    "pil": "sil.board.loop",
    "region_of_attraction": "sil.attraction",
    "replay": "sil.campaigns",
    "run": "sil.single",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
