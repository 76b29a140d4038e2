"""Requirements: their keys, the evidence that the loop gathers, and the verdicts."""

from sil.requirements.evidence import evidence_of, prepare_evidence, set_criteria
from sil.requirements.requirement import Requirement, check_requirements
from sil.requirements.verdicts import Verdict, judge_campaign, judge_run

__all__ = [
    "Requirement",
    "Verdict",
    "check_requirements",
    "evidence_of",
    "judge_campaign",
    "judge_run",
    "prepare_evidence",
    "set_criteria",
]
