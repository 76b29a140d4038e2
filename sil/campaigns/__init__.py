"""Dispersed runs and their verdicts: campaigns, comparisons, and replays of single runs."""

from sil.campaigns.comparing import compare
from sil.campaigns.comparison import Comparison, Difference
from sil.campaigns.opening import open_campaign, open_comparison, replay
from sil.campaigns.result import CampaignResult
from sil.campaigns.running import campaign

__all__ = [
    "CampaignResult",
    "Comparison",
    "Difference",
    "campaign",
    "compare",
    "open_campaign",
    "open_comparison",
    "replay",
]
