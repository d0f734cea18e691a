"""Null networks: the same weights in other places (Joyce et al. 2012, §2.2)."""

from collections.abc import Callable

import numpy as np

from neurolab._core.randomness import stream
from neurolab.connectivity.arrays import whole_number
from neurolab.wiring.network import Network

_SWAPS_PER_LINK = 20
_LATTICE_TRIES_PER_LINK = 200  # most would lengthen the links, and are not made


def rewired(network: Network, seed: int = 0) -> Network:
    """A null network with the same degrees (Maslov and Sneppen 2002).

    Pairs of links trade ends, whatever their signs: a → b and c → d become a → d and c → b, unless
    that makes a loop or a double link. Every node keeps its in- and out-degree, so a fully
    connected network stays as it is. This is null model 1 of Joyce et al. (2012).

    Args:
        network: the network to rewire.
        seed: the seed of the trades.

    Returns:
        A new network with the same nodes and the same set of weights.

    Example:
        >>> import numpy as np
        >>> from neurolab.wiring import Network, rewired
        >>> ring = Network(np.roll(np.eye(8), 1, axis=1))  # 0 → 1 → … → 7 → 0
        >>> null = rewired(ring, seed=0).weights.toarray()
        >>> np.array_equal(null, ring.weights.toarray())
        False
        >>> null.sum(axis=0)  # each node still has one input
        array([1., 1., 1., 1., 1., 1., 1., 1.])
    """
    return _swapped(network, _random(seed, "rewired"), _SWAPS_PER_LINK, lambda *ends: True)


def shuffled(network: Network, seed: int = 0) -> Network:
    """A null network in which every link has moved to a random pair of nodes.

    No two links get the same place, and the degrees are not kept. This is null model 2 of Joyce
    et al. (2012).

    Args:
        network: the network to shuffle.
        seed: the seed of the new places.

    Returns:
        A new network with the same nodes and the same set of weights.

    Example:
        >>> import numpy as np
        >>> from neurolab.wiring import Network, shuffled
        >>> ring = Network(np.roll(np.eye(8), 1, axis=1))  # 0 → 1 → … → 7 → 0
        >>> null = shuffled(ring, seed=0)
        >>> null.mean_degree, int(null.weights.sum(axis=0).max())  # as many links, but uneven
        (1.0, 2)
    """
    nodes = network.nodes
    _, weights = network.links()
    # A pair is a source and a way round the ring; undirected ones go at most half way.
    pairs = nodes * (nodes - 1) // (1 if network.directed else 2)
    chosen = _random(seed, "shuffled").choice(pairs, len(weights), replace=False)
    way, source = np.divmod(chosen, nodes)
    return network.with_links(np.stack([source, (source + 1 + way) % nodes], 1), weights)


def latticized(network: Network, seed: int = 0) -> Network:
    """A null network with the same degrees that is close to a ring (Sporns and Zwi 2004).

    It is made as `rewired` is, but only by trades that shorten the links when the nodes stand
    on a ring in their order.

    Args:
        network: the network to rewire.
        seed: the seed of the trades.

    Returns:
        A new network with the same nodes and the same set of weights.

    Example:
        >>> import numpy as np
        >>> from neurolab.wiring import Network, latticized
        >>> opposites = Network(np.roll(np.eye(4), 2, axis=1))  # 0 – 2 and 1 – 3
        >>> ends, _ = latticized(opposites, seed=0).links()
        >>> ends.tolist()
        [[0, 3], [1, 2]]
    """
    nodes = network.nodes

    def length(source: int, target: int) -> int:
        return min((source - target) % nodes, (target - source) % nodes)

    def shortens(a: int, b: int, c: int, d: int) -> bool:
        return length(a, d) + length(c, b) < length(a, b) + length(c, d)

    return _swapped(network, _random(seed, "latticized"), _LATTICE_TRIES_PER_LINK, shortens)


def _random(seed: int, purpose: str) -> np.random.Generator:
    return stream(whole_number("seed", seed, least=0), purpose)


def _swapped(
    network: Network, random: np.random.Generator, tries: int, allowed: Callable[..., bool]
) -> Network:
    """Turn a → b and c → d into a → d and c → b, unless that makes a loop or a double link."""
    ends, weights = network.links()
    if not len(weights):
        return network.with_links(ends, weights)
    links = [(a, b) for a, b in ends.tolist()]
    undirected = not network.directed
    taken = set(links)

    def absent(source: int, target: int) -> bool:
        reversed_is_taken = undirected and (target, source) in taken
        return source != target and (source, target) not in taken and not reversed_is_taken

    for _ in range(tries):
        partners = random.integers(len(links), size=len(links)).tolist()
        turns = (undirected & (random.random(len(links)) < 0.5)).tolist()
        for link, (partner, turn) in enumerate(zip(partners, turns, strict=True)):
            a, b = links[link]
            c, d = links[partner]
            if turn:  # an undirected link may trade either of its ends
                c, d = d, c
            if absent(a, d) and absent(c, b) and allowed(a, b, c, d):
                taken -= {links[link], links[partner]}
                links[link], links[partner] = (a, d), (c, b)
                taken |= {links[link], links[partner]}
    return network.with_links(np.array(links, np.intp), weights)
