"""What lessons in one real hand cost the shipped `handwriting` in other hands."""

from dataclasses import replace

import nnocr
from benchmarks.script import lines_of_one_hand
from nnocr.evaluation.text import TextPair, character_error_rate
from nnocr.jobs.registry import import_model
from nnocr.models.line_network import LineNetwork
from nnocr.store.database import Database
from tests.makers import shared


def test_its_covariances_lessen_what_lessons_change_in_other_hands():
    others = sorted(shared("datasets/handwritten-lines/copiste").rglob("*.*g"))[::100]
    lessons = lines_of_one_hand()[3:5]
    shipped = nnocr.load("handwriting")
    own = shipped.line_network
    forgetful = replace(shipped, classifier=LineNetwork(own.recipe, own.alphabet, {}, own.network))
    import_model(forgetful, "forgetful", Database(None))

    def texts(model):
        return [each.page.text for each in nnocr.read_all(others, model, single_line=True)]

    before = texts(shipped)

    def change_in(name):
        for line in lessons:
            taught = nnocr.teach(line.image, line.text, name).model
        return character_error_rate(*map(TextPair, before, texts(taught)))

    assert 0 < change_in("handwriting") < 0.65 * change_in("forgetful")
