"""A perceptron, trained by Adam, and written as the core reads it."""

import struct
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.float32]
# From outputs and targets to the loss's slope at each output.
Slopes = Callable[[Rows, Rows], Rows]

BATCH, RATE = 256, 3e-3
# In standard deviations of each input. It stands in for the ways in which real meshes differ from made-up ones.
NOISE = 0.3


class Network:
    def __init__(self, weights: list[Rows], biases: list[Rows]) -> None:
        self.weights, self.biases = weights, biases

    @classmethod
    def trained(
        cls, inputs: Rows, targets: Rows, widths: Sequence[int], slopes: Slopes, epochs: int, decay: float
    ) -> "Network":
        random = np.random.default_rng(0)
        mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + 0.01
        inputs, sizes = (inputs - mean) / spread, list(pairwise([inputs.shape[1], *widths]))
        weights = [random.standard_normal(size, np.float32) * size[0] ** -0.5 for size in sizes]
        self = cls(weights, [np.zeros(width, np.float32) for width in widths])
        numbers = [*self.weights, *self.biases]
        drifts, energies = ([np.zeros_like(each) for each in numbers] for _ in range(2))
        # Drawing noise anew for each batch would take longer than the training.
        noises, steps = (
            NOISE * random.standard_normal((64 * BATCH, inputs.shape[1]), np.float32),
            epochs * len(inputs) // BATCH,
        )
        for step in range(1, steps + 1):
            rows, start = random.integers(len(inputs), size=BATCH), random.integers(len(noises) - BATCH)
            gradients = self._gradients(inputs[rows] + noises[start : start + BATCH], targets[rows], slopes)
            rate = RATE * min(step / 100, 1 - step / steps)
            for number, gradient, drift, energy in zip(numbers, gradients, drifts, energies, strict=True):
                # Without this a dead unit's averages become denormal numbers, which are very slow.
                gradient += 1e-12
                drift += 0.1 * (gradient - drift)
                energy += 0.01 * (gradient * gradient - energy)
                number -= rate * (drift / (np.sqrt(energy) + 1e-8) + decay * number)
        self.weights[0] /= spread[:, None]
        self.biases[0] -= mean @ self.weights[0]
        return self

    def layers(self, inputs: Rows) -> list[Rows]:
        values = [inputs]
        for weights, biases in zip(self.weights, self.biases, strict=True):
            sums = values[-1] @ weights + biases
            values.append(sums if weights is self.weights[-1] else np.maximum(sums, 0))
        return values

    def _gradients(self, inputs: Rows, targets: Rows, slopes: Slopes) -> list[Rows]:
        *values, outputs = self.layers(inputs)
        slope, of_weights, of_biases = slopes(outputs, targets) / len(inputs), [], []
        for value, weights in reversed(list(zip(values, self.weights, strict=True))):
            of_weights.append(value.T @ slope)
            of_biases.append(slope.sum(axis=0))
            if value is not inputs:
                slope = np.where(value > 0, slope @ weights.T, np.float32(0))
        return [*reversed(of_weights), *reversed(of_biases)]

    def to_bytes(self) -> bytes:
        parts = [struct.pack("<H", len(self.weights))]
        for weights, biases in zip(self.weights, self.biases, strict=True):
            columns = np.vstack([weights, biases])
            steps = (np.abs(columns).max(axis=1, keepdims=True).clip(1e-12) / 32000).astype("<f4")
            parts += [
                struct.pack("<HH", *columns.T.shape),
                steps.tobytes(),
                np.round(columns / steps).astype("<i2").tobytes(),
            ]
        return b"".join(parts)
