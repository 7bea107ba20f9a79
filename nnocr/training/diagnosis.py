"""Telling from a finished training that it went wrong, and what to try next."""

from nnocr.models.model import Model

_GROWTH = 3  # the ratio of the last epoch's loss to the least, from which a training has diverged
_LARGE_LOSS = 20  # several times what guessing costs, under the cross-entropy or CTC
_LEAST_GAIN = 0.1  # the share of the way from guessing to perfection that counts as learning
_LEAST_FALL = 0.02  # the share by which the loss must fall, if no accuracy was measured


def diagnose(model: Model, chance: float) -> str | None:
    """Return a warning if the training diverged or learned nothing.

    `chance` is the accuracy of always giving the commonest answer.
    """
    record, settings = model.record, model.recipe.training
    if not record.history:
        return None
    losses, rate = [epoch.loss for epoch in record.history], settings.rate
    if settings.class_weights != "equal":  # then the commonest answer is no longer the aim
        chance = min(chance, 1 / len(model.alphabet))
    accuracy = max(record.scores.values(), default=None)
    is_flat = len(losses) > 1 and losses[-1] > (1 - _LEAST_FALL) * losses[0]
    is_guessing = is_flat if accuracy is None else accuracy < chance + _LEAST_GAIN * (1 - chance)
    # Early stopping keeps the best weights, so a late rise of the loss does no harm.
    has_risen = losses[-1] > max(_GROWTH * min(losses), losses[0]) and not settings.patience
    is_large = settings.loss == "cross-entropy" and "=" not in settings.class_weights
    is_large &= (min(losses) if settings.patience else losses[-1]) > _LARGE_LOSS
    if has_risen or is_large or (is_guessing and max(losses) > _GROWTH * losses[0]):
        return (
            f"the training diverged: its loss reached {max(losses):.3g}; "
            f"try a lower rate, such as --rate {rate / 10:g}"
        )
    if not is_guessing:
        return None
    evidence = "its loss did not fall"
    if accuracy is not None:
        evidence = f"it is right on {accuracy:.0%}, and guessing would be on {chance:.0%}"
    rates = f"--rate {rate / 10:g} or {rate * 10:g}" if rate else "a --rate above 0"
    return (
        f"the model learned next to nothing: {evidence}. Try more --epochs, or {rates}; "
        "and check the labels with `nnocr data DATA --sheet sheet.png`"
    )
