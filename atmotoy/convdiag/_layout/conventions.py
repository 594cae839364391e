"""What a model's files leave unsaid, because its users know it."""

from typing import TypeVar, cast

import xarray as xr

from atmotoy.convdiag._layout.roles import FACES
from atmotoy.convdiag._layout.wrf import add_wrf_spacing

_Data = TypeVar("_Data", bound=xr.Dataset | xr.DataArray)

_RAMS_SIGNATURE = {"THP", "RTP", "PI"}
_RAMS_UNITS = {
    "m s-1": "UP VP WP UC VC WC",
    "kg kg-1": "RV RTP RCP RDP RRP RPP RSP RAP RGP RHP",
    "K": "THETA THP",
    "J kg-1 K-1": "PI",
    "kg m-3": "DN0",
    "K s-1": "FTHRD",
    "kg m-2 s-1": "PCPRR",
    "kg m-2": "ACCPR",
}
_RAMS_FACES = {"+x": "UP UC", "+y": "VP VC", "+z": "WP WC"}


def _add_rams_attributes(data: xr.Dataset) -> None:
    for attribute, table in (("units", _RAMS_UNITS), (FACES, _RAMS_FACES)):
        for value, names in table.items():
            for name in set(names.split()) & set(data.variables):
                data.variables[name].attrs.setdefault(attribute, value)


def with_conventions(data: _Data, *, spaced: bool = True) -> _Data:
    """A shallow copy, with WRF's spacing and RAMS's units and staggering written on it.

    A diagnostic that needs no spacing is not `spaced`, and so adds no coordinate to its result.
    """
    copy = data.copy(deep=False)
    if spaced:
        add_wrf_spacing(copy)
    if isinstance(copy, xr.Dataset) and set(copy.variables) >= _RAMS_SIGNATURE:
        _add_rams_attributes(copy)
    return cast("_Data", copy)
