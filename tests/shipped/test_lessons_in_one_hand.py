"""What lessons in one real hand cost the shipped `handwriting` in other hands."""

from dataclasses import replace

import nnocr
from benchmarks.script import lines_of_one_hand
from nnocr.evaluation.text import TextPair, character_error_rate
from nnocr.jobs.registry import import_model
from nnocr.models.line_network import LineNetwork
from nnocr.store.database import Database
from tests.makers import shared


def test_its_covariances_lessen_the_errors_that_lessons_add_in_other_hands():
    folder = shared("datasets/handwritten-lines/copiste")
    rows = [row.split("\t") for row in (folder / "lines.tsv").read_text("utf-8").splitlines()[::40]]
    lessons = lines_of_one_hand()[3:5]
    shipped = nnocr.load("handwriting")
    own = shipped.line_network
    forgetful = replace(shipped, classifier=LineNetwork(own.recipe, own.alphabet, {}, own.network))
    import_model(forgetful, "forgetful", Database(None))

    def error_rate(model):
        results = nnocr.read_all([folder / row[0] for row in rows], model, single_line=True)
        texts = [each.page.text for each in results]
        return character_error_rate(*map(TextPair, [row[1] for row in rows], texts))

    before = error_rate(shipped)

    def rise_in(name):
        for line in lessons:
            taught = nnocr.teach(line.image, line.text, name).model
        return error_rate(taught) - before

    assert rise_in("handwriting") < 0.65 * rise_in("forgetful")
