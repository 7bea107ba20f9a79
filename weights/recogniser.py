"""Training `print` and `handwriting` in stages, each of which ends in a usable model."""

import logging
import time
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from corpus import SHARD, Corpus
from sources import Sources, stage_files

from nnocr.datasets.look_alikes import TWINS
from nnocr.datasets.selection import Selection
from nnocr.files import write_bytes
from nnocr.imaging.stacks import Frame
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import LineModel, Model
from nnocr.models.recipe_loader import find_recipe
from nnocr.models.record import Record
from nnocr.nn.training import Trainer, Training
from nnocr.store import model_file
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from nnocr.training.calibration import fit_line_temperature
from nnocr.training.corpus.batches import CorpusBatches, Mixture, recogniser_loss
from nnocr.training.fine_tuning import keep_statistics
from nnocr.training.lines.teaching import remembering

HERE = Path(__file__).parent
ALPHABET = tuple(each for each in PRINT_ALPHABET if each not in TWINS)
_REMEMBERED_STEPS = 48

log = logging.getLogger(__name__)


def build_recogniser(name: str, sources: Sources, shipped: Model | None = None) -> Model:
    """Return a model after its stages. The last one's lines give its temperature, and the
    covariances for teaching."""
    stages = stage_files(name, shipped.record.stages if shipped else ())
    model = _model_after(stages, sources, shipped)
    stage = tomllib.loads(stages[-1].read_text("utf-8"))
    source = _batches(stage, model.line_network, Corpus(sources, model.line_network))
    images, texts = source.held_out_text()
    temperature = fit_line_temperature(model.line_network.logits(images), texts, default=1.0)
    model = replace(model, temperature=temperature)

    steps = islice(source.batches(np.random.default_rng(0)), _REMEMBERED_STEPS)
    return remembering(model, (part.inputs for parts in steps for part in parts))


def _model_after(stages: list[Path], sources: Sources, shipped: Model | None = None) -> Model:
    """Return the model that some stages make, and run those that have not been run.

    Stages are taken as run if the record of `shipped` lists them, or if the build folder has their
    model. A stage that was interrupted goes on from its last epoch.
    """
    if shipped and len(shipped.record.stages) == len(stages):
        return shipped
    *earlier, last = stages
    path = sources.build / "stages" / f"{last.parent.name}-{last.stem}{model_file.SUFFIX}"
    if not path.exists():
        parent = _model_after(earlier, sources, shipped) if earlier else None
        log.info("Stage %s of %s", last.stem, last.parent.name)
        path.parent.mkdir(exist_ok=True)
        trained = _run_stage(last, parent, sources, path.with_suffix(".npz"))
        write_bytes(path, model_file.to_bytes(trained))
    return model_file.from_bytes(path.read_bytes(), path)


def _run_stage(path: Path, parent: Model | None, sources: Sources, checkpoint: Path) -> Model:
    """Train the parent further, or else a new network, as a stage's file says."""
    text = path.read_text("utf-8")
    stage = tomllib.loads(text)
    name = path.parent.name
    seed = int(path.stem)
    changes = {"name": name, **stage.get("recipe", {})}
    recipe = find_recipe(HERE / "recogniser.toml").changed(changes)
    if parent:
        classifier = parent.line_network.carried_over(recipe, ALPHABET)  # which may grow
    else:
        classifier = LineNetwork.untrained(recipe, ALPHABET, seed)

    if stage.get("keeps_statistics"):
        keep_statistics(classifier.network)

    batches = _batches(stage, classifier, Corpus(sources, classifier if parent else None))
    settings = Training().changed(stage["training"])
    loss = partial(recogniser_loss, **stage.get("loss", {}))
    trainer = Trainer(classifier.network, loss, settings, seed)
    ending = _run(trainer, batches, checkpoint)

    earlier = parent.record if parent else Record()
    record = replace(
        earlier,
        data=Selection(("corpus",)),
        samples=SHARD * sum(kind["shards"] for kind in stage["kinds"].values()),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        seconds=earlier.seconds + trainer.history[-1].seconds,
        ending=ending,
        history=(*earlier.history, *trainer.history),
        scores={"validation": trainer.history[-1].validation_accuracy},
        stages=(*earlier.stages, text),
    )
    return LineModel(name, classifier.as_stored(), Frame(), temperature=1.0, record=record)


def _batches(stage: Mapping[str, Any], classifier: LineNetwork, corpus: Corpus) -> CorpusBatches:
    kinds = stage["kinds"]
    training = corpus.training({name: kind["shards"] for name, kind in kinds.items()})
    validation = corpus.validation(stage["validation"])
    mixture = Mixture({name: kind["share"] for name, kind in kinds.items()}, **stage["epoch"])
    return CorpusBatches(ALPHABET, classifier.stride, mixture, training, validation)


def _run(trainer: Trainer, batches: CorpusBatches, checkpoint: Path) -> str:
    """Train to the end from the checkpoint, if there is one, and renew that after each epoch."""

    def report() -> None:
        errors = ", ".join(f"{kind} {rate:.2%}" for kind, rate in batches.errors.items())
        epoch = len(trainer.history)
        loss = trainer.history[-1].loss
        log.info("%s epoch %d, loss %.3f; errors: %s", time.strftime("%X"), epoch, loss, errors)

    def save(_: Trainer) -> None:
        if batches.errors:
            report()
            unfinished = checkpoint.with_suffix(".partial.npz")
            np.savez(unfinished, allow_pickle=False, **trainer.snapshot())
            unfinished.replace(checkpoint)

    if checkpoint.exists():
        trainer.restore(np.load(checkpoint))
    ending = trainer.run(batches, on_epoch=save)
    report()
    return ending
