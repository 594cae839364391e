"""The one place that finds, derives and places the fields of a cloud-resolving model."""

from atmotoy.convdiag._atmosphere.cloudy import Cloudy, find_cloudy
from atmotoy.convdiag._atmosphere.state import Atmosphere
from atmotoy.convdiag._atmosphere.wrf import with_wrf_heights

__all__ = ["Atmosphere", "Cloudy", "find_cloudy", "with_wrf_heights"]
