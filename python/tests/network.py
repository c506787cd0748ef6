"""A cheap stand-in for a message-passing network, with long tails and single precision.

It adds to another calculator a term in a density that has been passed on between neighbours twice.
So its forces reach six cutoffs.
"""

import numpy as np
from ase.calculators.calculator import Calculator, all_changes
from ase.neighborlist import neighbor_list

CUTOFF = 4.6
FADE = 1.3
DECAY = 1.8
LAYERS = 2
# In eV, for a relative change of the last message.
STIFFNESS = 0.4
# A network's energies are those of its training data, which lie far from zero.
REFERENCE = -9.0


def weights(r):
    """exp(−DECAY·r), brought smoothly to zero at the cutoff, and its slope."""
    x = np.clip((r - CUTOFF) / FADE + 1, 0, 1)
    fade = 1 - x**3 * (10 - 15 * x + 6 * x**2)
    fade_slope = -30 * x**2 * (1 - x) ** 2 / FADE
    return np.exp(-DECAY * r) * fade, np.exp(-DECAY * r) * (fade_slope - DECAY * fade)


class Network(Calculator):
    """`perfect` is a crystal in which the added term vanishes."""

    implemented_properties = ["energy", "forces", "stress", "energies"]

    def __init__(self, inner, perfect, precision=np.float32):
        super().__init__()
        self.inner, self.precision = inner, precision
        self.density = weights(neighbor_list("d", perfect, CUTOFF))[0].sum() / len(perfect)
        self.sizes = []

    def added(self, atoms):
        """The energies, forces and stress of the added term."""
        i, j, r, bonds = neighbor_list("ijdD", atoms, CUTOFF)
        weight, slope = (part / self.density for part in weights(r))

        def total(index, values):
            return np.bincount(index, values, len(atoms))

        messages = [np.ones(len(atoms))]
        for _ in range(LAYERS + 1):
            messages.append(total(i, weight * messages[-1][j]))
        excess = messages.pop() - 1
        # The derivative of the energy in each layer's message, and from that in each weight.
        by_message = 2 * STIFFNESS * excess
        by_weight = np.zeros(len(r))
        for earlier in reversed(messages):
            by_weight += by_message[i] * earlier[j]
            by_message = total(j, weight * by_message[i])
        pulls = (by_weight * slope / r)[:, None] * bonds
        return {
            "stress": (pulls.T @ bonds / atoms.get_volume()).flat[[0, 4, 8, 5, 2, 1]],
            "energies": REFERENCE + STIFFNESS * excess**2,
            "forces": np.stack([total(i, part) - total(j, part) for part in pulls.T], axis=1),
        }

    def calculate(self, atoms=None, properties=None, system_changes=all_changes):
        super().calculate(atoms, properties, system_changes)
        self.sizes.append(len(atoms))
        seen = atoms.copy()
        seen.positions = seen.positions.astype(self.precision)
        self.results = {
            name: self.precision(value + self.inner.get_property(name, seen))
            for name, value in self.added(seen).items()
        }
        self.results["energy"] = self.precision(self.results["energies"].sum(dtype=np.float64))
