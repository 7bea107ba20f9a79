"""Scores on whole pictures, with the worst of them and their differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nnocr.document.writers.escaping import visible
from nnocr.errors import encodable
from nnocr.evaluation.scores import Evaluation
from nnocr.evaluation.tables import percent
from nnocr.evaluation.text import (
    TextScore,
    character_error_rate,
    unordered_word_error_rate,
    word_error_rate,
)

_PAGES_SHOWN, _DIFFERENCES_SHOWN = 5, 4  # in the terminal


class LabelledPage(NamedTuple):
    """A picture or PDF, and the text that it holds."""

    name: str
    source: str | bytes  # its path, or its contents if it lies in an archive
    text: str


@dataclass(frozen=True, repr=False)
class PageScore(TextScore):
    """One model's readings of some whole pictures."""

    pages: Sequence[LabelledPage]

    def predictions(self) -> Iterator[dict[str, Any]]:
        return self._predictions(page.name for page in self.pages)

    def summary(self) -> str:
        return self._count("page")

    def columns(self) -> dict[str, str]:
        unordered = unordered_word_error_rate(*self.pairs)
        return super().columns() | {"Words, any order": percent(unordered)}

    def metrics(self) -> dict[str, Any]:
        return super().metrics() | {
            "unordered_word_error_rate": unordered_word_error_rate(*self.pairs),
            "pages": [self._page_metrics(index) for index in self.worst_first()],
        }

    def _page_metrics(self, index: int) -> dict[str, Any]:
        pair = self.pairs[index]
        return {
            "file": encodable(self.pages[index].name),
            "character_error_rate": character_error_rate(pair),
            "word_error_rate": word_error_rate(pair),
            "errors": pair.errors,
            "characters": len(pair.truth),
            "differences": [{"truth": truth, "read": read} for truth, read in pair.differences()],
        }


class PageEvaluation(Evaluation[PageScore]):
    """An evaluation whose text also lists each model's worst pages."""

    def __str__(self) -> str:
        wrong = [score for score in self.scores if score.errors.any() and not score.baseline]
        return "\n\n".join([super().__str__(), *("\n".join(_worst_pages(each)) for each in wrong)])


def _worst_pages(score: PageScore) -> Iterator[str]:
    yield f"Worst pages of {score.name}, by character errors (truth -> read):"
    for index in score.worst_first()[: min(_PAGES_SHOWN, (score.errors > 0).sum())]:
        pair, name = score.pairs[index], visible(encodable(score.pages[index].name))
        yield f"{percent(character_error_rate(pair)):>8}  {name}"
        differences = pair.differences()
        for truth, read in differences[:_DIFFERENCES_SHOWN]:
            yield f"            {_excerpt(truth)} -> {_excerpt(read)}"
        if len(differences) > _DIFFERENCES_SHOWN:
            yield f"            and {len(differences) - _DIFFERENCES_SHOWN} more"


def _excerpt(words: str) -> str:
    return visible(words if len(words) <= 40 else f"{words[:37]}...") or "(nothing)"
