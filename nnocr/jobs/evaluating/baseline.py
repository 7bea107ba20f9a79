"""Fitting the baseline that every evaluation shows: zoning with k nearest neighbours (kNN).

It divides a glyph into a grid of zones, measures the ink in each, and answers with the class of the
most similar training sample. A network is worth its trouble only if it beats that.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from string import ascii_letters

from nnocr.datasets.fingerprints import has_changed
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.selection import Selection
from nnocr.jobs.loading import GlyphLoader
from nnocr.jobs.training.glyph_data import training_data
from nnocr.models.model import LineModel, Model
from nnocr.models.recipe_loader import find_recipe
from nnocr.sources.glyphs import holds_transcripts, is_at_hand, read_source
from nnocr.training.glyphs.fitting import fit

BASELINE = "zoning-knn"

_MOST_PER_CLASS = 2000  # samples for a baseline that reads lines and pages
_SAMPLES_PER_PATH = 40  # drawn from each pen path; more would only keep the user waiting


def fit_baseline(samples: Samples) -> Model:
    """Fit zoning-kNN to some samples, and record the time that it took."""
    began = time.perf_counter()
    model = fit(find_recipe(BASELINE), samples)
    record = replace(model.record, seconds=time.perf_counter() - began)
    return replace(model, record=record)


def is_available(selection: Selection) -> bool:
    """Tell whether all the sources of a selection can be read on this machine."""
    if not selection.sources:  # the data were arrays
        return False
    return all(is_at_hand(source) for source in selection.sources)


def matching_baselines(
    models: Sequence[Model], loader: GlyphLoader, spare: Samples | None, warn: Callable[[str], None]
) -> list[Model]:
    """Fit one baseline to each different set of samples that the models were trained on.

    Where a model's training data is gone, its baseline is fitted to the `spare` samples.
    """
    first_with_data: dict[str, Model] = {}
    for model in models:
        first_with_data.setdefault(model.record.fingerprint, model)

    baselines = []
    for model in first_with_data.values():
        samples = _training_samples(model, loader, warn)
        if samples is None:
            samples = spare.only(model.alphabet) if spare else None
            outcome = "learns from this data's training split" if samples else "is left out"
            warn(f"the training data of {model.name} is not here, so the baseline {outcome}")
        if samples:
            baselines.append(replace(fit_baseline(samples), name=f"{BASELINE} for {model.name}"))
    if len(baselines) == 1:
        return [replace(baselines[0], name=BASELINE)]
    return baselines


def _training_samples(
    model: Model, loader: GlyphLoader, warn: Callable[[str], None]
) -> Samples | None:
    """Return the very glyphs that a model was trained on, or None if they cannot be had."""
    record = model.record
    if isinstance(model, LineModel) or not is_available(record.data):
        return None
    parts = loader.load(replace(record.data, per_class=None))
    samples = training_data(parts, record.data, record.seed).train
    if has_changed(record.fingerprint, samples.fingerprint()):
        warn(f"{record.data.title} has changed since {model.name} was trained")
    return samples


def stand_in_baseline(model: Model, true_text: str = "") -> Model:
    """Fit a baseline that can read lines and pictures beside any model.

    It learns from the model's own glyphs if those are here, or else from the bundled ones. A line
    model may know hundreds of rare letters, which only context tells apart. Of those that are not
    ASCII, its baseline then learns just the ones in the `true_text` that it will be scored on.
    """
    own = model.record.data
    sources = [each for each in own.sources if is_at_hand(each) and not holds_transcripts(each)]
    characters = "".join(name for name in model.alphabet if len(name) == 1)
    has_longer_names = len(characters) < len(model.alphabet)
    if not sources:
        sources = ["strokes", "fonts"]
        if isinstance(model, LineModel) and set(ascii_letters) <= set(characters):
            characters = "".join(each for each in characters if each.isascii() or each in true_text)
    charset = own.charset if has_longer_names else characters
    selection = replace(own, sources=tuple(sources), charset=charset, per_class=_MOST_PER_CLASS)

    parts = [_read_for_baseline(source, selection) for source in sources]
    parts = [part for part in parts if part.train]
    if charset == characters:
        # The bundled glyphs may lack some characters. Asking only for the rest avoids a warning.
        present: set[str] = set()
        for part in parts:
            present.update(part.train.alphabet)
        charset = "".join(character for character in characters if character in present)
        selection = replace(selection, charset=charset)
    return fit_baseline(training_data(parts, selection, seed=0).train)


def _read_for_baseline(source: str, selection: Selection) -> Dataset:
    if source != "strokes":
        return read_source(source, selection)
    from nnocr.synthetic.glyphs.strokes import read_strokes

    return read_strokes(selection.characters, selection.frame, _SAMPLES_PER_PATH)
