"""The name by which older pickles know these."""

from qcss.sets.complementary import golay_ccc
from qcss.sets.complementary.golay import GolayCodes

__all__ = ["GolayCodes", "golay_ccc"]
