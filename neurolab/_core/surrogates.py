"""Steps through which a gradient can pass. The values are left exactly as they are."""

from torch import Tensor


def with_gradient_of(exact: Tensor, smooth: Tensor) -> Tensor:
    """The value of `exact`, with the gradient of `smooth`, which must be finite."""
    return exact.detach() + (smooth - smooth.detach())


def fast_sigmoid(excess: Tensor, width: float) -> Tensor:
    """That of Zenke and Ganguli (2018), scaled to the derivative width/(2(width + |excess|)²)."""
    return excess / (2 * (width + excess.abs()))


def with_surrogate(fired: Tensor, excess: Tensor, width: float) -> Tensor:
    """`fired` as 0 or 1, with the derivative of a fast sigmoid in `excess`."""
    hard = fired.to(excess.dtype)
    return with_gradient_of(hard, fast_sigmoid(excess, width)) if excess.requires_grad else hard
