"""One training at a time, on a thread of its own, which can be watched and stopped."""

import math
import threading
from collections.abc import Callable
from typing import Any

from nnocr.errors import NnocrError
from nnocr.models.model import Model
from nnocr.nn.training import Progress

_POINTS = 300  # the most that the loss curve has

OnStep = Callable[[Progress], None]


class _StoppedError(NnocrError):
    pass


class BackgroundTraining:
    """Runs trainings. `status` is replaced whole at each change, so any thread may read it."""

    def __init__(self) -> None:
        self.status: dict[str, Any] = {"state": "idle"}
        self._is_running, self._is_stopped = threading.Lock(), threading.Event()

    def start(
        self, train: Callable[[OnStep], Model], compare: Callable[[Model], dict[str, Any]]
    ) -> bool:
        """Start to train, and then to compare. Return False if a training is already running."""
        if not self._is_running.acquire(blocking=False):
            return False
        self._is_stopped.clear()
        self.status = {"state": "preparing", "done": 0.0, "loss": [], "validation": []}
        threading.Thread(target=self._run, args=(train, compare), daemon=True).start()
        return True

    def stop(self) -> None:
        """End the training at its next step. No model is saved, but its checkpoint stays."""
        self._is_stopped.set()

    def _update(self, **changes: Any) -> None:
        self.status = self.status | changes

    def _run(
        self, train: Callable[[OnStep], Model], compare: Callable[[Model], dict[str, Any]]
    ) -> None:
        ending: dict[str, Any] = {"state": "failed", "error": "see the server's console"}
        try:
            model = train(self._on_step)
            self._update(state="comparing", done=1.0, model=model.name)
            ending = {"state": "finished", "report": compare(model)}
        except _StoppedError:
            ending = {"state": "stopped"}
        except (NnocrError, MemoryError) as error:
            ending["error"] = str(error) or "out of memory"
        finally:
            self._update(**ending)
            self._is_running.release()

    def _on_step(self, progress: Progress) -> None:
        if self._is_stopped.is_set():
            raise _StoppedError
        done, loss, validation = progress.done, self.status["loss"], self.status["validation"]
        if not loss or done >= loss[-1][0] + 1 / _POINTS or done == 1:
            loss = [*loss, (done, progress.loss)]
        accuracies = [epoch.validation_accuracy for epoch in progress.history[len(validation) :]]
        validation = validation + [(done, None if math.isnan(p) else p) for p in accuracies]
        self._update(state="training", done=done, loss=loss, validation=validation)
