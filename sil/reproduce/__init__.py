"""The papers' cases, run through the product and set beside the published figures."""

from pathlib import Path

from sil.folder import check_free
from sil.reproduce.catalogue import find_papers
from sil.reproduce.result import KIND, Reproduction

__all__ = ["Reproduction", "reproduce"]


def reproduce(paper: str | None = None, out: str | Path | None = None) -> Reproduction:
    """Run the cases of one paper, named by an author or by its law, or of all the papers.

    With `out`, that folder gets summary.json and the papers' main plots, drawn from our data.
    """
    papers = find_papers(paper)
    if out is not None:
        check_free(Path(out), KIND)  # A bad path should fail before the runs.
    reproduction = Reproduction({each: each.run() for each in papers})
    if out is not None:
        reproduction.save(out)
    return reproduction
