"""Verdicts as JUnit XML, which CI servers show as tests."""

import re
from collections.abc import Sequence

from sil.requirements.verdicts import Verdict
from sil.requirements.wording import counted

# XML 1.0 cannot hold these, even escaped.
_FORBIDDEN = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"


def junit_xml(name: str, verdicts: Sequence[Verdict], diverged_count: int) -> bytes:
    """One test for each requirement, and one that no run diverged. An inconclusive verdict is a failure."""
    from xml.etree import ElementTree

    def add(parent: ElementTree.Element, tag: str, text: str = "", **attributes: object) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, {key: _legal(str(value)) for key, value in attributes.items()})
        element.text = _legal(text)
        return element

    failures = sum(each.verdict != "pass" for each in verdicts) + bool(diverged_count)
    totals = {"tests": str(len(verdicts) + 1), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", totals)
    suite = add(root, "testsuite", name=name, **totals, skipped=0)
    for each in verdicts:
        case = add(suite, "testcase", name=each.name, classname=f"{name}.requirements")
        if each.verdict != "pass":
            add(case, "failure", _details(each), type=each.verdict, message=f"{each.verdict}: {each.reason}")
        add(case, "system-out", _details(each))
    case = add(suite, "testcase", name="no run diverges", classname=f"{name}.runs")
    if diverged_count:
        add(case, "failure", type="diverged", message=f"{counted(diverged_count, 'run')} diverged.")
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _details(verdict: Verdict) -> str:
    figures = (f"{key}: {verdict.shown(getattr(verdict, key))}" for key in ("limit", "achieved", "bound", "margin"))
    return "\n".join([verdict.description, verdict.reason, *figures])


def _legal(text: str) -> str:
    return re.sub(_FORBIDDEN, "\ufffd", text)
