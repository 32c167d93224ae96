"""Scaled conjugate gradient (Møller 1993), with the constants of MATLAB's trainscg."""

from collections.abc import Callable, Iterator

from torch import Tensor

_SIGMA, _FIRST_LAMBDA = 5e-5, 5e-7


def scaled_conjugate_gradient(
    objective: Callable[[Tensor], tuple[float, Tensor]], weights: Tensor, sigma: float = _SIGMA
) -> Iterator[tuple[Tensor, float]]:
    """The weights and their error after each iteration. `objective` gives the error and its gradient.

    It ends when the gradient vanishes or no step helps any more.
    """
    error, gradient = objective(weights)
    direction, damping, curvature, accepted = -gradient, _FIRST_LAMBDA, None, 0
    while (size := float(direction @ direction)) > 1e-30 and damping < 1e30:
        if curvature is None:
            nudge = sigma / size**0.5
            curvature = float(direction @ (objective(weights + nudge * direction)[1] - gradient)) / nudge
        delta = curvature + damping * size
        if not delta > 0:
            damping = 2 * (damping - delta / size)
            delta = curvature + damping * size
        slope = -float(direction @ gradient)
        moved = weights + slope / delta * direction
        new_error, new_gradient = objective(moved)
        # How well the quadratic model foretold the fall in error.
        fit = 2 * delta * (error - new_error) / slope**2 if slope and new_error == new_error else -1.0
        if fit >= 0:
            accepted += 1
            beta = float(new_gradient @ (new_gradient - gradient)) / slope
            direction = -new_gradient + (beta * direction if accepted % len(weights) else 0)
            weights, error, gradient, curvature = moved, new_error, new_gradient, None
        if fit >= 0.75:
            damping /= 4
        elif fit < 0.25:
            damping += delta * (1 - max(fit, -100)) / size
        yield weights, error
