"""Arithmetic on the weights of an importance sample."""

import numpy as np


def normalised(weights: np.ndarray) -> np.ndarray:
    """The weights, scaled to add up to 1."""
    return np.asarray(weights / weights.sum())


def equal_weights(count: int) -> np.ndarray:
    """``count`` equal weights that add up to 1."""
    return normalised(np.ones(count))


def capped(weights: np.ndarray, count: int) -> np.ndarray:
    """The weights with the ``count`` largest made equal, so that no single draw dominates."""
    largest = np.sort(weights)[-count:]
    return normalised(np.minimum(weights, largest[0]))


def effective_sample_size(weights: np.ndarray) -> float:
    """Kish's 1 / sum(w**2): how many independent draws these normalised weights are worth."""
    return float(1 / (weights**2).sum())
