"""Tune the language models' weight and bonus on the corpus's validation lines: `make tune`."""

from itertools import product
from pathlib import Path

import click
import numpy as np
from rapidfuzz.distance import Levenshtein

import nnocr
from nnocr.models.model import Model
from nnocr.recognition.lines.decoding import Decoder, frame_probabilities
from nnocr.recognition.lines.language import Languages, LanguageSettings
from nnocr.training.corpus.shards import StoredLines

WEIGHTS = 0.3, 0.45, 0.6
COSTS = 2.3, 2.9, 3.5  # the bonus over the weight: the −log p of a character that is left neutral


class Trial:
    """A model's frames for the validation lines of one kind, ready to be decoded in many ways."""

    def __init__(self, model: Model, stored: StoredLines) -> None:
        network = model.line_network
        known = set(model.alphabet)
        lines = [stored[number] for number in range(len(stored))]
        lines = [each for each in lines if each.text and known >= set(network.spelled(each.text))]
        self._alphabet = model.alphabet
        self._truths = [line.text for line in lines]
        outputs = network.logits([line.image for line in lines])
        self._frames = [frame_probabilities(each / model.temperature) for each in outputs]

    def error_rate(self, languages: Languages | None) -> float:
        """Return the character error rate. Each line is a picture of its own."""
        decoder = Decoder(self._alphabet, languages=languages)
        errors = 0
        for frames, truth in zip(self._frames, self._truths, strict=True):
            (characters,) = decoder.decode([frames])
            text = "".join(each.text for each in characters)
            errors += min(Levenshtein.distance(text, truth), len(truth))
        return errors / sum(map(len, self._truths))


@click.command()
@click.argument("trials", nargs=-1, required=True, metavar="MODEL:KIND...")
@click.option("--build", type=Path, required=True, help="The folder that holds the corpus.")
def main(trials: tuple[str, ...], build: Path) -> None:
    """Print the error in percent for each weight and bonus, and its mean ratio to no context."""
    prepared = []
    for trial in trials:
        model, _, kind = trial.rpartition(":")
        path = build / "corpus" / kind / "validation.json"
        if not path.exists():
            raise click.ClickException(f"{path} is missing: `make weights` draws it")
        prepared.append(Trial(nnocr.load(model), StoredLines([path])))

    click.echo("\t".join(["weight", "bonus", "ratio", *trials]))
    plain = np.array([each.error_rate(None) for each in prepared])
    _print_row(0, 0, 1, *100 * plain)
    ratios = {}
    for weight, cost in product(WEIGHTS, COSTS):
        settings = LanguageSettings(weight=weight, bonus=weight * cost)
        rates = np.array([each.error_rate(Languages(settings=settings)) for each in prepared])
        ratios[settings] = np.mean(rates / plain)
        _print_row(weight, settings.bonus, ratios[settings], *100 * rates)
    best = min(ratios, key=ratios.__getitem__)
    click.echo(f"For LanguageSettings: weight {best.weight:.3g}, bonus {best.bonus:.3g}")


def _print_row(*figures: float) -> None:
    click.echo("\t".join(f"{figure:.3g}" for figure in figures))


if __name__ == "__main__":
    main()
