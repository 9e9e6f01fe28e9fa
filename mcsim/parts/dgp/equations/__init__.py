"""A DGP written as its equations: text is parsed, translated to instructions, and interpreted."""

from mcsim.parts.dgp.equations.process import Equations

__all__ = ["Equations"]
