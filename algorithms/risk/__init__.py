"""SORA 2.5's intrinsic ground risk of a saved plan."""

from .assess import assess_risk
from .assessment import Assessment
from .kml import kml_of
from .layers import densest_layer, footprint_layer

__all__ = ["Assessment", "assess_risk", "densest_layer", "footprint_layer", "kml_of"]
