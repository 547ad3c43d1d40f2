"""The published sliding-window algorithms in plain Python, for reading, testing and comparing.

"The paper" is Alexandru, Dvořák, Konrad and Naidu, STACS 2023. A comment that starts with
"Mended" marks a correction to its listings, and "Added" a case that they leave out.
"""

from slidematch.reference.blocks import ReversedBlocks, printed_block_size
from slidematch.reference.earlier import (
    CrouchStubbs,
    biabani_de_berg_monemizadeh,
    crouch_mcgregor_stubbs_unweighted,
    crouch_mcgregor_stubbs_weighted,
)
from slidematch.reference.histogram import SmoothHistogram, reduced_weight_histogram
from slidematch.reference.model import Edge, Lookahead, SlidingWindowAlgorithm
from slidematch.reference.paz_schwartzman import PazSchwartzman
from slidematch.reference.rounding import RandomlyRoundedClasses

__all__ = [
    "CrouchStubbs",
    "Edge",
    "Lookahead",
    "PazSchwartzman",
    "RandomlyRoundedClasses",
    "ReversedBlocks",
    "SlidingWindowAlgorithm",
    "SmoothHistogram",
    "biabani_de_berg_monemizadeh",
    "crouch_mcgregor_stubbs_unweighted",
    "crouch_mcgregor_stubbs_weighted",
    "printed_block_size",
    "reduced_weight_histogram",
]
