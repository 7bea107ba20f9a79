"""One run of training, for a network of any kind."""

from collections.abc import Callable
from dataclasses import dataclass

from nnocr.models.classifier import Arrays
from nnocr.models.model import Model, Record
from nnocr.nn.training import BatchSource, Progress, Trainer


@dataclass(frozen=True)
class Run:
    """What a network's training starts from, and who watches it."""

    parent: Model | None = None
    snapshot: Arrays | None = None
    on_step: Callable[[Progress], None] = lambda progress: None
    on_epoch: Callable[[Trainer], None] = lambda trainer: None

    def train(self, trainer: Trainer, source: BatchSource) -> Record:
        """Train to the end, and give the record of it."""
        if self.snapshot:
            trainer.restore(self.snapshot)
        ending = trainer.run(source, self.on_step, self.on_epoch)
        parent = self.parent.name if self.parent else None
        return Record(parent=parent, ending=ending, history=tuple(trainer.history))
