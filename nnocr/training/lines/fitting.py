"""From a recipe and lines to a line model."""

from collections.abc import Collection
from dataclasses import replace

from nnocr.datasets.look_alikes import TWINS
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import LineModel
from nnocr.models.recipe import Recipe
from nnocr.nn.ctc import ctc_loss
from nnocr.nn.training import Trainer
from nnocr.sources.lines import LineData
from nnocr.training.calibration import fit_line_temperature
from nnocr.training.fine_tuning import keep_statistics
from nnocr.training.lines.batches import LineBatches
from nnocr.training.lines.materials import material_for
from nnocr.training.run import Run


def fit_lines(recipe: Recipe, data: LineData, seed: int, run: Run) -> LineModel:
    """Return a line model of the data, which also keeps its parent's characters."""
    if run.parent:
        alphabet = _classes_for({*data.alphabet, *run.parent.alphabet}, recipe)
        network = run.parent.line_network.carried_over(recipe, alphabet)
        keep_statistics(network.network)
        temperature = run.parent.temperature
    else:
        network = LineNetwork.untrained(recipe, _classes_for(data.alphabet, recipe), seed)
        temperature = 1.0

    lines, held = data.split_validation(recipe.training.validation, seed)
    examples, checks = material_for(network).examples(data)
    source = LineBatches(network, examples, checks, lines, held)
    if recipe.training.patience and not source.validation:
        raise NnocrError("patience needs validation lines, and there are too few to spare any")
    record = run.train(Trainer(network.network, ctc_loss, recipe.training, seed), source)
    network = network.as_stored()

    scores = {}
    if source.validation:
        _, scores["validation"] = source.validate(network.network)
    samples = len(data.train)
    if data.composable:
        samples += len(record.history) * recipe.lines.composed
    record = replace(record, samples=samples, seed=seed, scores=scores)

    if held:  # synthetic lines say nothing of how sure to be of real ones
        logits = network.logits([example.image for example in source.validation])
        texts = [source.encoded(example) for example in source.validation]
        temperature = fit_line_temperature(logits, texts, temperature)
    return LineModel(recipe.name, network, Frame(), temperature, record=record)


def _classes_for(characters: Collection[str], recipe: Recipe) -> tuple[str, ...]:
    """Return some characters in order. With `join_twins`, one class stands for two twins."""
    if recipe.lines.join_twins:
        characters = [each for each in characters if TWINS.get(each) not in characters]
    return tuple(sorted(characters))
