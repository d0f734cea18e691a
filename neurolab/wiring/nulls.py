"""Null networks: the same weights in other places (Joyce et al. 2012, §2.2)."""

from collections.abc import Callable

import numpy as np

from neurolab._core.randomness import stream
from neurolab.connectivity.arrays import whole_number
from neurolab.wiring.network import Network

_SWAPS_PER_LINK = 20
_LATTICE_TRIES_PER_LINK = 200  # most would lengthen the links, and are not made


def rewired(network: Network, seed: int = 0) -> Network:
    """Null 1 (Maslov and Sneppen 2002): pairs of links trade ends, whatever their signs.

    Every node keeps its in- and out-degree, so a fully connected network stays as it is.
    """
    return _swapped(network, _random(seed, "rewired"), _SWAPS_PER_LINK, lambda *ends: True)


def shuffled(network: Network, seed: int = 0) -> Network:
    """Null 2: every link moves to a random pair of nodes."""
    nodes, (_, weights) = network.nodes, network.links()
    # A pair is a source and a way round the ring; undirected ones go at most half way.
    pairs = nodes * (nodes - 1) // (1 if network.directed else 2)
    way, source = np.divmod(_random(seed, "shuffled").choice(pairs, len(weights), False), nodes)
    return network.with_links(np.stack([source, (source + 1 + way) % nodes], 1), weights)


def latticized(network: Network, seed: int = 0) -> Network:
    """As `rewired`, but only trades that shorten the links on a ring (Sporns and Zwi 2004)."""
    nodes = network.nodes

    def length(one: int, other: int) -> int:
        return min((one - other) % nodes, (other - one) % nodes)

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
    links, undirected = [(a, b) for a, b in ends.tolist()], not network.directed
    taken = {*links}

    def absent(source: int, target: int) -> bool:
        reversed_is_taken = undirected and (target, source) in taken
        return source != target and (source, target) not in taken and not reversed_is_taken

    for _ in range(tries if links else 0):
        partners = random.integers(len(links), size=len(links)).tolist()
        turns = (undirected & (random.random(len(links)) < 0.5)).tolist()
        for one, (other, turn) in enumerate(zip(partners, turns, strict=True)):
            (a, b), (c, d) = links[one], links[other][:: -1 if turn else 1]
            if absent(a, d) and absent(c, b) and allowed(a, b, c, d):
                taken -= {links[one], links[other]}
                links[one], links[other] = (a, d), (c, b)
                taken |= {links[one], links[other]}
    return network.with_links(np.array(links, np.intp).reshape(-1, 2), weights)
