"""Requirements: their keys, the evidence that the loop gathers, and the verdicts."""

from sil.requirements.checks import check_requirements
from sil.requirements.envelope import Band, Envelope, envelope_of
from sil.requirements.evidence import evidence_of, evidence_units, new_ledger, prepare_evidence, set_criteria
from sil.requirements.junit import junit_xml
from sil.requirements.requirement import Requirement
from sil.requirements.verdicts import Verdict, judge_campaign, judge_run

__all__ = [
    "Band",
    "Envelope",
    "Requirement",
    "Verdict",
    "check_requirements",
    "envelope_of",
    "evidence_of",
    "evidence_units",
    "judge_campaign",
    "judge_run",
    "junit_xml",
    "new_ledger",
    "prepare_evidence",
    "set_criteria",
]
