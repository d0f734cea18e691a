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

    Example:
        >>> import torch
        >>> from neurolab.tasks import Relaxation
        >>> margin = torch.tensor([-1.0, 1.0])
        >>> Relaxation(edges="soft", width=1.0).step(margin)
        tensor([0.2689, 0.7311])
        >>> Relaxation(edges="surrogate", width=1.0).step(margin)
        tensor([0., 1.])
    """

    edges: Literal["surrogate", "soft"] = IN_CONF
    width: Annotated[float, Field(ge=1e-3, le=1e3)] = IN_CONF

    def blend(self, exact: Tensor, smooth: Tensor) -> Tensor:
        """Combine a quantity that has a hard edge with its blurred version.

        Args:
            exact: the quantity itself, of any shape.
            smooth: its blurred version, finite and of the same shape.

        Returns:
            `smooth` if edges are soft, and otherwise `exact` with the gradient of `smooth`.
        """
        return smooth if self.edges == "soft" else with_gradient_of(exact, smooth)

    def step(self, margin: Tensor) -> Tensor:
        """Stand in for `margin >= 0`, which has no gradient.

        Args:
            margin: of any shape, how far inside an edge each point lies; negative outside.

        Returns:
            A tensor of that shape with the gradient of σ(margin/width). Its value is that sigmoid
            if edges are soft, and otherwise 1 where `margin` ≥ 0 and 0 elsewhere.
        """
        return self.blend((margin >= 0).to(margin.dtype), torch.sigmoid(margin / self.width))
