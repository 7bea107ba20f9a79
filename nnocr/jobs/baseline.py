"""The baseline that every evaluation shows."""

import time
from dataclasses import replace

from nnocr.datasets.formats.detection import holds_transcripts, is_at_hand, read_source
from nnocr.datasets.samples import Samples
from nnocr.jobs.data_summary import training_data
from nnocr.models.model import Model
from nnocr.models.recipe_loader import find_recipe
from nnocr.training.glyphs.fitting import fit

BASELINE = "zoning-knn"

_MOST_PER_CLASS = 2000
_WRITINGS = 40  # of each pen path; more would only keep the user waiting


def fit_baseline(samples: Samples) -> Model:
    """Zoning-kNN of some samples, with the time that it took."""
    began = time.perf_counter()
    model = fit(find_recipe(BASELINE), samples)
    return replace(model, record=replace(model.record, seconds=time.perf_counter() - began))


def stand_in_baseline(model: Model) -> Model:
    """A baseline that reads pictures beside any model. It learns from the model's own glyphs if
    those are here, or else from the bundled ones."""
    from nnocr.datasets.synthetic.strokes import read_strokes

    own = model.record.data
    sources = [each for each in own.sources if is_at_hand(each) and not holds_transcripts(each)]
    sources = sources or ["strokes", "fonts"]
    characters = "".join(name for name in model.alphabet if len(name) == 1)
    charset = own.charset if len(characters) < len(model.alphabet) else characters
    selection = replace(own, sources=tuple(sources), charset=charset, per_class=_MOST_PER_CLASS)
    parts = [
        read_strokes(selection.characters, selection.frame, _WRITINGS)
        if source == "strokes"
        else read_source(source, selection)
        for source in sources
    ]
    parts = [each for each in parts if each.train]
    if charset == characters:  # the bundled glyphs may lack some, which is no news to the user
        drawn = {name for each in parts for name in each.train.alphabet}
        selection = replace(selection, charset="".join(filter(drawn.__contains__, characters)))
    return fit_baseline(training_data(parts, selection, 0).train)
