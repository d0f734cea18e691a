"""Steps through which a gradient can pass. The values are left exactly as they are."""

from torch import Tensor


def with_gradient_of(exact: Tensor, smooth: Tensor) -> Tensor:
    """The value of `exact`, with the gradient of `smooth`, which must be finite."""
    return exact.detach() + (smooth - smooth.detach())


def fast_sigmoid(excess: Tensor, width: float) -> Tensor:
    """That of Zenke and Ganguli (2018), scaled to the derivative width/(2(width + |excess|)²)."""
    return excess / (2 * (width + excess.abs()))


def with_surrogate(fired: Tensor, excess: Tensor, width: float) -> Tensor:
    """Give an all-or-none response a surrogate gradient, and leave its value as it is.

    The derivative with respect to `excess` is that of a fast sigmoid (Zenke and Ganguli 2018):

        width / (2·(width + |excess|)²)

    Args:
        fired: bool, of any shape: where the unit fires.
        excess: of the same shape, how far the unit's drive is above its threshold.
        width: the distance from the threshold, in the units of `excess`, at which the derivative
            has fallen to a quarter of its peak.

    Returns:
        `fired` as 0 or 1, with the shape and dtype of `excess`.

    Example:
        >>> import torch
        >>> from neurolab.circuits import with_surrogate
        >>> excess = torch.tensor([-1.0, 0.0, 1.0], requires_grad=True)
        >>> spikes = with_surrogate(excess > 0, excess, width=1.0)
        >>> spikes.sum().backward()
        >>> spikes.tolist(), excess.grad.tolist()
        ([0.0, 0.0, 1.0], [0.125, 0.5, 0.125])
    """
    hard = fired.to(excess.dtype)
    return with_gradient_of(hard, fast_sigmoid(excess, width)) if excess.requires_grad else hard
