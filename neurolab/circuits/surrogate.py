"""A step function through which a gradient can pass."""

from torch import Tensor


def with_surrogate(fired: Tensor, excess: Tensor, width: float) -> Tensor:
    """`fired` as 0 or 1, with the derivative width/(2(width + |excess|)²) in `excess`.

    That is the fast sigmoid of Zenke and Ganguli (2018), scaled to enclose an area of 1.
    """
    hard = fired.to(excess.dtype)
    if not excess.requires_grad:
        return hard
    soft = excess / (2 * (width + excess.abs()))
    return hard + (soft - soft.detach())
