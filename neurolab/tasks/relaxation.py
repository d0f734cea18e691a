"""How a task's hard edges let a gradient through."""

from typing import Annotated, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab._core.surrogates import with_gradient_of


@settings
@defaults_from("optimizer/gradient:relaxation")
class Relaxation:
    """How a task's hard edges give way to a gradient.

    Attributes:
        edges: "soft" blurs the world, and the gradient is exactly that of the blurred world.
            "surrogate" leaves every value as it is, and only the gradient sees the blur.
        width: of the blur, in the task's units of length.
    """

    edges: Literal["surrogate", "soft"] = IN_CONF
    width: Annotated[float, Field(ge=1e-3, le=1e3)] = IN_CONF

    def blend(self, exact: Tensor, smooth: Tensor) -> Tensor:
        """`smooth` if edges are soft; otherwise the value of `exact` with the other's gradient."""
        return smooth if self.edges == "soft" else with_gradient_of(exact, smooth)

    def step(self, margin: Tensor) -> Tensor:
        """1 where `margin` ≥ 0 and 0 elsewhere, blurred to σ(margin/width)."""
        return self.blend((margin >= 0).to(margin.dtype), torch.sigmoid(margin / self.width))
