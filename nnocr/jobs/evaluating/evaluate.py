"""Scoring models on the same glyphs, lines or pages: beside the baseline, or against each other."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nnocr.datasets.charsets import listing
from nnocr.datasets.formats.pixels.arrays import KnownInk
from nnocr.datasets.samples import Dataset, Samples, join
from nnocr.datasets.selection import Selection, select
from nnocr.errors import NnocrError, encodable
from nnocr.evaluation.comparison import Comparison
from nnocr.evaluation.glyphs import GlyphEvaluation, known_part, score, scores_under_noise
from nnocr.evaluation.scores import Evaluation, predictions_csv
from nnocr.files import StrPath, write_bytes
from nnocr.jobs.evaluating.baseline import is_available, matching_baselines, stand_in_baseline
from nnocr.jobs.guard import Guard
from nnocr.jobs.loading import GlyphLoader
from nnocr.jobs.registry import find_model, latest_model
from nnocr.jobs.training.glyph_data import training_data
from nnocr.models.model import DetectorModel, LineModel, Model
from nnocr.settings import list_of, number
from nnocr.sources.glyphs import Data, holds_transcripts, sources_of
from nnocr.store.database import Database
from nnocr.synthetic.glyphs.alphabet import clean_letters

if TYPE_CHECKING:
    from nnocr.evaluation.pages import LabelledPage

log = logging.getLogger(__name__)


def evaluate(
    *models: Model | StrPath,
    data: Data | None = None,
    charset: str | None = None,
    subset: str | None = None,
    baseline: bool = True,
    report: StrPath | None = None,
    db: StrPath | None = None,
    pages: bool | None = None,
    predictions: StrPath | None = None,
    noise: Iterable[float] | float | str | None = None,
    plot: StrPath | None = None,
) -> Evaluation[Any]:
    """Score models, by default the one trained last, on `data` or on the first one's test split.

    Data with no test split of its own is used whole. `report` is a folder to write a page into.
    Lines and whole pages with their text are scored by character and word error rates. On pages,
    no model means the default reader of `read`, which has no baseline. Pages are told from lines
    by their texts, unless `pages` says which they are. `predictions` is a CSV file to write, with a
    row for each model and image.

    `noise`, such as `[0, 0.1, 0.2]`, lists standard deviations of Gaussian noise, on a scale where
    paper is 0 and ink is 1. Characters are scored again under each, and `plot` is a picture of
    those curves to write.
    """
    deviations = _check_noise(noise, plot)
    database = Database(db)
    found = [find_model(model, database) for model in models]
    job = _Job(database, found, data, charset, subset, baseline, deviations)
    guard = _guard_for(models, data, database) if predictions or plot or report else Guard()
    guard.check(predictions, plot)
    if report:
        guard.check_report(report)
    evaluation = job.run(pages)
    if report and isinstance(evaluation.scores[0].model, DetectorModel):
        raise NnocrError(
            "a detector has no report; to see what it finds, use `nnocr read --explain`"
        )

    if predictions:
        write_bytes(predictions, predictions_csv(evaluation).encode(errors="replace"))
    if plot and isinstance(evaluation, GlyphEvaluation):
        from nnocr.reports.plots import noise_curves

        noise_curves(evaluation, plot)
    if report:
        from nnocr.reports.html_report import write_report

        write_report(evaluation, report)
    return evaluation


def compare(
    *models: Model | StrPath,
    data: Data | None = None,
    charset: str | None = None,
    subset: str | None = None,
    plot: StrPath | None = None,
    db: StrPath | None = None,
) -> Comparison:
    """Score models as `evaluate` does, and test each against the most accurate one.

    The result also shows the settings that differ. `plot` is a picture to write, of the learning
    curves and the accuracies.
    """
    if len(models) < 2:
        raise NnocrError("name two or more models to compare; `nnocr models list` shows them")
    if plot:
        _guard_for(models, data, Database(db)).check(plot)
    evaluation = evaluate(*models, data=data, charset=charset, subset=subset, baseline=False, db=db)
    comparison = Comparison(evaluation.data, evaluation.scores, evaluation.warnings)
    if plot:
        from nnocr.reports.comparison import plot_comparison

        plot_comparison(comparison, plot)
    return comparison


def _guard_for(given: Sequence[Model | StrPath], data: Data | None, database: Database) -> Guard:
    """Return the guard of the test data, the models, and the data that those were trained on."""
    models = [find_model(model, database) for model in given]
    if not models and database.entries():
        models = [latest_model(database)]
    sources = [] if data is None else list(sources_of(data))
    for model in models:
        sources += model.record.data.sources
    return Guard([database.path, *given], data=sources)


def _check_noise(noise: object, plot: StrPath | None) -> list[float]:
    """Return the standard deviations of noise that were asked for, from the weakest up."""
    if noise is None:
        if plot:
            raise NnocrError("--plot draws the accuracy against noise; add --noise 0,0.1,0.2")
        return []
    deviations = list_of(number(0, 10)).check("noise", noise)
    if not deviations:
        raise NnocrError("noise is empty; give standard deviations, as in --noise 0,0.1,0.2")
    if plot:
        from nnocr.reports.figures import picture_format

        picture_format(plot)
    return sorted(set(deviations))


@dataclass
class _Job:
    """The arguments of one evaluation, with a method for each kind of test data.

    Lines and pages import what they need, so that scoring glyphs does not load the page reader.
    """

    database: Database
    models: Sequence[Model]
    data: Data | None
    charset: str | None
    subset: str | None
    baseline: bool
    noise: Sequence[float]
    warnings: list[str] = field(default_factory=list)

    def run(self, pages: bool | None) -> Evaluation[Any]:
        """Find out whether the test data is pages, lines or glyphs, and score the models on it."""
        sources = () if self.data is None else sources_of(self.data)
        judged = self.models or ([] if sources else [latest_model(self.database)])
        if any(isinstance(model, DetectorModel) for model in judged):
            return self._on_marked_pictures(judged, sources)
        labelled_pages = self._find_pages(sources, pages)
        if labelled_pages:
            return self._on_pages(labelled_pages, Selection(sources))
        if pages:
            raise NnocrError("--pages needs --data with pictures that have a .gt.txt or XML")

        if not self.models:
            self.models = [latest_model(self.database)]
        if self.data is None:
            are_lines = isinstance(self.models[0], LineModel)
        else:
            are_lines = any(holds_transcripts(source) for source in sources)
        return self._on_lines() if are_lines else self._on_glyphs()

    def _on_marked_pictures(
        self, models: Sequence[Model], sources: Sequence[str]
    ) -> Evaluation[Any]:
        """Score detectors on other pictures, or on those that were held out for the first one."""
        from nnocr.evaluation.detection import score_detector
        from nnocr.jobs.training.detector_data import PreparedPictures, read_pictures

        self._refuse_noise("pictures")
        self.models = models
        selection = Selection(tuple(sources)) if sources else models[0].record.data
        if sources:
            self._warn_if_trained_on(selection)
            pictures = read_pictures(sources)
        else:
            pictures = list(PreparedPictures.of(selection.sources).held_out)
        if not pictures:
            raise NnocrError(f"{models[0].name} has no test pictures of its own; give --data")
        scores = [score_detector(model, pictures) for model in models]
        return Evaluation(selection.title, scores, self.warnings)

    def _on_glyphs(self) -> GlyphEvaluation:
        """Score the models, and then their baselines, on images of single characters."""
        selection = self._selection()
        loader = GlyphLoader(self.database, self._data_as_ink(selection))
        parts = loader.load(selection)
        if selection.sources != self.models[0].record.data.sources:
            parts = [self._fitted(part) for part in parts]
        test, training_split = self._split(parts, selection)
        samples, unknown = known_part(test, self.models)
        if not samples:
            names = " with ".join(model.name for model in self.models)
            raise NnocrError(
                f"{selection.title} has the classes {listing(test.alphabet)}, and "
                f"{names} can read none; choose other data"
            )

        scores = [score(model, samples, self.charset) for model in self.models]
        if self.baseline:
            for model in matching_baselines(self.models, loader, training_split, self._warn):
                baseline_score = score(model, samples, self.charset)
                scores.append(replace(baseline_score, baseline=True))

        noise_title = ""
        if self.noise:
            clean, what = _before_noise(samples, selection)
            scores = scores_under_noise(scores, clean, self.noise, self.charset)
            noise_title = f"Accuracy with Gaussian noise added to {what}"
        return GlyphEvaluation(selection.short_title, scores, self.warnings, unknown, noise_title)

    def _data_as_ink(self, selection: Selection) -> Data | None:
        """Return the data, with arrays taken as the first model's `predict` takes them."""
        if selection.sources or not isinstance(self.data, list | tuple):
            return self.data
        images, labels = self.data
        return KnownInk(self.models[0].intake.to_ink(images)), labels

    def _fitted(self, dataset: Dataset) -> Dataset:
        """Bring a file's arrays, or glyphs of another size, to the first model's ink and frame."""
        intake = self.models[0].intake
        has_models_size = dataset.train.images.shape[1:] in (intake.frame[:2], intake.grid)
        if dataset.levels is None and has_models_size:
            return dataset
        return dataset.map(lambda samples: replace(samples, images=intake.fitted(samples.images)))

    def _split(self, parts: list[Dataset], selection: Selection) -> tuple[Samples, Samples | None]:
        """Return the samples to test on, and those of the training split if there is one.

        Data that was given, and has no test split of its own, is all for testing.
        """
        if self.data is not None and all(part.test is None for part in parts):
            self._warn_if_trained_on(selection)
            everything = Dataset("", join([part.train for part in parts]))
            return select(everything, selection, seed=0).train, None
        dataset = training_data(parts, selection, seed=0)
        if not dataset.test:
            raise NnocrError(f"{selection.title} has too few images to hold any out; give --data")
        return dataset.test, dataset.train

    def _on_lines(self) -> Evaluation[Any]:
        """Score on the first model's own test lines, or on all the lines of the given data."""
        from nnocr.evaluation.lines import score_lines
        from nnocr.jobs.evaluating.text_sets import all_lines, own_test_lines

        self._refuse_noise("lines")
        selection = self._selection()
        first = self.models[0]
        if self.data is None:
            lines = own_test_lines(self.models, self._warn)
        else:
            self._warn_if_trained_on(selection)
            lines = all_lines(selection.sources, self._warn)
        if not lines:
            raise NnocrError(f"{selection.title} has too few lines to hold any out; give --data")

        scores = [score_lines(model, lines, self.charset) for model in self.models]
        if self.baseline:
            baseline = stand_in_baseline(first, "".join(line.text for line in lines))
            baseline_score = score_lines(baseline, lines)
            scores.append(replace(baseline_score, baseline=True))
        return Evaluation(selection.short_title, scores, self.warnings)

    def _on_pages(self, pages: Sequence["LabelledPage"], selection: Selection) -> Evaluation[Any]:
        """Score on whole pictures, with the default reader if no model was named."""
        from nnocr.evaluation.pages import PageEvaluation
        from nnocr.jobs.evaluating.text_sets import score_pages

        self._refuse_noise("pages")
        self._warn_if_trained_on(selection)
        db = self.database.path
        models: Sequence[Model | None] = self.models or (None,)
        scores = [score_pages(model, pages, self.charset, db, self._warn) for model in models]
        if self.baseline and self.models:
            baseline = stand_in_baseline(self.models[0], "".join(page.text for page in pages))
            baseline_score = score_pages(baseline, pages, None, db, self._warn)
            scores.append(replace(baseline_score, baseline=True))
        return PageEvaluation(selection.short_title, scores, self.warnings)

    def _find_pages(self, sources: Sequence[str], pages: bool | None) -> list["LabelledPage"]:
        """Return the pictures that have their text, if they are to be read as whole pages."""
        if pages is False or not sources:
            return []
        from nnocr.jobs.evaluating.text_sets import are_whole_pages, find_labelled_pages, has_xml

        # With no model to fall back on, single lines too are left to the default reader.
        has_model = bool(self.models or self.database.entries())
        if has_model and not pages and any(map(has_xml, sources)):
            return []
        found, faults = find_labelled_pages(sources, self._warn)
        if not found:
            return []
        if has_model and not pages and not are_whole_pages(found):
            return []
        if faults:
            heading = f"left out {len(faults)} of {len(faults) + len(found)} files:"
            self._warn("\n  ".join([heading, *faults]))
        return found

    def _selection(self) -> Selection:
        """Say what to test on. Other data is read the way that the first model's own was."""
        first = self.models[0]
        selection = replace(first.record.data, per_class=None)
        if self.data is None:
            if not is_available(selection):
                raise NnocrError(
                    f"{first.name} was trained on {selection.title}, which is not here; give --data"
                )
        elif sources_of(self.data) != selection.sources:
            selection = selection.for_sources(sources_of(self.data), first.alphabet)
        return replace(
            selection,
            charset=self.charset or selection.charset,
            subset=self.subset or selection.subset,
        )

    def _refuse_noise(self, kind: str) -> None:
        if self.noise:
            raise NnocrError(f"--noise is for single characters, and this test data is {kind}")

    def _warn(self, message: str) -> None:
        """Log a warning, and keep it for the JSON and the report."""
        message = encodable(message)
        if message not in self.warnings:
            log.warning("%s", message)
            self.warnings.append(message)

    def _warn_if_trained_on(self, selection: Selection) -> None:
        for model in self.models:
            share = _share_trained_on(model.record.data.sources, selection.sources)
            if share:
                self._warn(f"{model.name} was trained on {share} of these images; omit --data")


def _share_trained_on(trained: Sequence[str], tested: Sequence[str]) -> str | None:
    """Tell from the paths whether "most" or "some" of the test data was trained on, or none."""
    training_paths = {Path(source) for source in trained}
    test_paths = {Path(source) for source in tested}
    if training_paths & test_paths:
        return "most"
    for test in test_paths:
        holds_training_data = any(path.is_relative_to(test) for path in training_paths)
        is_training_folder = test.parent in training_paths and test.name.lower().startswith("train")
        if holds_training_data or is_training_folder:
            return "some"
    return None


def _before_noise(samples: Samples, selection: Selection) -> tuple[Samples, str]:
    """Return the samples to add noise to, and a few words that say what they are."""
    if selection.sources != ("alphabet",):
        return samples, "the test images"
    # Its test split is noisy already. A noise of 0 should mean no noise, so each letter is cleaned.
    letters = clean_letters()
    images = letters.images[samples.labels_in(letters.alphabet)]
    return replace(samples, images=images), "the clean letters"
