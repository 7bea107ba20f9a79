"""The bidirectional long short-term memory (Hochreiter and Schmidhuber, 1997)."""

import numpy as np

from nnocr.nn.layers.activations import sigmoid
from nnocr.nn.layers.base import Context, Gradients, Layer, Memo, Parameter, Shape, channels_of
from nnocr.nn.layers.dense import WIDTH


class BiLSTM(Layer):
    """Reads a sequence from each end, and gives each frame both states: 2 × `hidden` channels.

    In each direction, (i, f, g, o) = xW + hU + b;  c = σ(f) c + σ(i) tanh g;  h = σ(o) tanh c.
    The two directions run together, as the first axis of every parameter.
    """

    def __init__(self, hidden: int) -> None:
        self.hidden = WIDTH.check("hidden", hidden)

    def build(self, shape: Shape) -> Shape:
        inputs, gates = channels_of(self, shape, "length"), 4 * self.hidden
        self.weights = Parameter((2, inputs, gates), spread=inputs**-0.5)
        self.recurrent = Parameter((2, self.hidden, gates), spread=0.5 * self.hidden**-0.5)
        self.biases = Parameter((2 * gates,))
        return shape[0], 2 * self.hidden

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        count, length, channels = x.shape
        mirror = _mirror(count, length, context.lengths)
        inputs = _both_ways(x, x, mirror).reshape(2, -1, channels)
        gates = inputs @ self.weights.value + self.biases.value.reshape(2, 1, -1)
        gates = gates.reshape(2, length, count, -1)
        h, c = np.zeros((2, 2, length + 1, count, self.hidden), x.dtype)
        for t in range(length):
            sums = gates[:, t] + h[:, t] @ self.recurrent.value
            gates[:, t] = sigmoid(sums)
            i, f, g, o = self._split(gates[:, t])
            np.tanh(self._split(sums)[2], out=g)
            c[:, t + 1] = f * c[:, t] + i * g
            h[:, t + 1] = o * np.tanh(c[:, t + 1])
        return np.concatenate(_one_way(h[:, 1:], mirror), axis=-1), (inputs, gates, h, c, mirror)

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        inputs, gates, h, c, mirror = memo
        dy = _both_ways(dy[..., : self.hidden], dy[..., self.hidden :], mirror)
        i, f, g, o = self._split(gates)
        tanh_c = np.tanh(c[:, 1:])
        through_h = o * (1 - tanh_c * tanh_c)
        # Each sum's gradient is this, times dc for the first three gates and dh for the last.
        slopes = [g * i * (1 - i), c[:, :-1] * f * (1 - f), i * (1 - g * g), tanh_c * o * (1 - o)]
        d_sums = np.concatenate(slopes, axis=-1)
        dh, dc = np.zeros((2, *h[:, 0].shape), h.dtype)
        for t in reversed(range(gates.shape[1])):
            dh += dy[:, t]
            dc += dh * through_h[:, t]
            d_sums[:, t] *= np.concatenate([dc, dc, dc, dh], axis=-1)
            dh, dc = d_sums[:, t] @ self.recurrent.value.mT, dc * f[:, t]

        d_sums = d_sums.reshape(2, -1, 4 * self.hidden)
        gradients.add_product(self.weights, inputs.mT, d_sums)
        gradients.add_product(self.recurrent, h[:, :-1].reshape(2, -1, self.hidden).mT, d_sums)
        gradients.add(self.biases, d_sums.sum(axis=1).ravel())
        dx = (d_sums @ self.weights.value.mT).reshape(*gates.shape[:3], -1)
        return np.add(*_one_way(dx, mirror))

    def _split(self, gates: np.ndarray) -> list[np.ndarray]:
        return [gates[..., n * self.hidden : (n + 1) * self.hidden] for n in range(4)]


Index = tuple[np.ndarray, np.ndarray]


def _mirror(count: int, length: int, lengths: np.ndarray | None) -> Index:
    """Return the index that reverses each sequence, and leaves its padding at the end."""
    ends, t = length if lengths is None else lengths[:, None], np.arange(length)
    return np.arange(count)[:, None], np.where(t < ends, ends - 1 - t, t)


def _both_ways(ahead: np.ndarray, behind: np.ndarray, mirror: Index) -> np.ndarray:
    """Stack two batches as (2, length, samples, channels), with the second one reversed."""
    return np.stack([ahead.swapaxes(0, 1), behind[mirror].swapaxes(0, 1)])


def _one_way(both: np.ndarray, mirror: Index) -> tuple[np.ndarray, np.ndarray]:
    """Undo `_both_ways`."""
    return both[0].swapaxes(0, 1), both[1].swapaxes(0, 1)[mirror]
