"""The two notations of CCSDS messages: keyword = value lines (KVN) and XML."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from ground.files.text import fault, numbered_lines


def kvn_lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Each line but the comments: its number, its keyword in upper case ("" if it has none) and the rest."""
    for number, line in numbered_lines(text):
        if line[:7].upper() != "COMMENT":
            keyword, equals, value = line.partition("=")
            yield (number, keyword.strip().upper(), value.strip()) if equals else (number, "", line)


def is_xml(text: str) -> bool:
    return re.match(r"\s*<", text) is not None


def parse_xml(text: str) -> ElementTree.Element:
    """The document, with its tags in upper case and without namespaces."""
    if re.search(r"(?i)<(!doctype html|html)\b", text[:1000]):
        raise fault("is a web page, not data. Download the file itself, and log in first if the site asks.")
    if "<!DOCTYPE" in text:
        raise fault("has a DOCTYPE, which no CCSDS message has. Remove it.")
    document = text.lstrip()
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        line, column = error.position
        line += text.count("\n", 0, len(text) - len(document))
        raise fault(f"column {column + 1}: bad XML ({ErrorString(error.code)}). Fetch the file again.", line) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].upper()
    return root


def xml_leaves(parent: ElementTree.Element) -> Iterator[ElementTree.Element]:
    """Those below `parent` that are no comments."""
    return (leaf for leaf in parent.iter() if len(leaf) == 0 and leaf.tag != "COMMENT")


def xml_values(parent: ElementTree.Element) -> dict[str, str]:
    """The text of every leaf below `parent`, by tag, in the document's order."""
    return {leaf.tag: (leaf.text or "").strip() for leaf in xml_leaves(parent)}
