"""An `ase.Atoms` as the section [crystal]."""

import ase

from ._native import InputError

# A total charge or a missing occupancy below this is rounding.
ROUNDING = 1e-3


def crystal_section(crystal: object) -> object:
    """The cell and the basis of an `ase.Atoms`. Anything else is a section already."""
    if not isinstance(crystal, ase.Atoms):
        return crystal
    if crystal.cell.rank < 3 or not crystal.pbc.all():
        raise InputError(
            "the atoms of `crystal` must have a cell that is periodic along all three edges, as "
            "those of ase.build.bulk do"
        )
    if abs(crystal.get_initial_charges().sum()) > ROUNDING:
        raise InputError("the atoms of `crystal` have a net charge, which is out of scope")
    # ASE reads a site of mixed elements from a CIF file as its commonest one.
    sites = crystal.info.get("occupancy", {}).values()
    if any(max(shares.values()) < 1 - ROUNDING for shares in sites):
        raise InputError("`crystal` has partly occupied sites: each site needs one whole atom")
    fractions = crystal.get_scaled_positions(wrap=False).tolist()
    return {
        "cell": crystal.cell.array.tolist(),
        "basis": [
            {"element": element, "site": site}
            for element, site in zip(crystal.symbols, fractions, strict=True)
        ],
    }
