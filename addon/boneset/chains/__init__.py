"""Chains of bones for hair, tails and cloth, and their secondary motion."""

from .adding import BONES, add_chains, grow, paint, plan_chains, remove_chains
from .springs import bake_springs, set_springs

__all__ = ["BONES", "add_chains", "bake_springs", "grow", "paint", "plan_chains", "remove_chains", "set_springs"]
