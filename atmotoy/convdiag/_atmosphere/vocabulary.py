"""What models call each quantity."""

from typing import NamedTuple


class Term(NamedTuple):
    description: str
    units: tuple[str, ...]
    """A variable of any other dimension is something else of the same name. The first is the one worked in."""
    standard_names: str
    names: str
    """In order of preference, in any letter case."""
    plausible: tuple[float, float] | None = None


_RATIO, _SPEED = ("kg kg-1",), ("m s-1",)
_HEATING = ("K s-1", "W kg-1", "W m-3")
_WATER = (-0.01, 0.1)

VOCABULARY = {
    "condensate": Term("cloud condensate", _RATIO, "mass_fraction_of_cloud_condensed_water_in_air", "QN qcond", _WATER),
    "liquid": Term(
        "cloud liquid",
        _RATIO,
        "mass_fraction_of_cloud_liquid_water_in_air cloud_liquid_water_mixing_ratio",
        "QCLOUD qc ql qcl clw clwc RCP",
        _WATER,
    ),
    "ice": Term(
        "cloud ice",
        _RATIO,
        "mass_fraction_of_cloud_ice_in_air cloud_ice_mixing_ratio",
        "QICE qi qci cli ciwc RPP",
        _WATER,
    ),
    "vapour": Term(
        "water vapour",
        _RATIO,
        "specific_humidity humidity_mixing_ratio",
        "QVAPOR qv hus specific_humidity RV q",
        _WATER,
    ),
    "saturation": Term("saturation humidity", _RATIO, "", ""),
    "u": Term("wind along x", _SPEED, "x_wind eastward_wind", "uinterp u ua UC UP"),
    "v": Term("wind along y", _SPEED, "y_wind northward_wind", "vinterp v va VC VP"),
    "w": Term(
        "vertical velocity",
        ("m s-1", "Pa s-1"),
        "upward_air_velocity lagrangian_tendency_of_air_pressure",
        "winterp w wa WC WP omega wap",
    ),
    "temperature": Term("temperature", ("K",), "air_temperature", "TABS temperature ta temp tk T", (100, 400)),
    "theta": Term("potential temperature", ("K",), "air_potential_temperature", "theta th pt", (150, 5000)),
    "pressure": Term("pressure", ("Pa",), "air_pressure", "pressure prs pres pa p", (0, 1.2e5)),
    "exner": Term("Exner function times cp", ("J kg-1 K-1",), "", "PI"),
    "density": Term("density", ("kg m-3",), "air_density", "rho density DN0 rho0 rhobf", (0, 2)),
    "height": Term("height", ("m", "m2 s-2"), "geopotential_height geopotential", "zhval zg gh"),
    "radiative_heating": Term(
        "radiative heating",
        _HEATING,
        "tendency_of_air_temperature_due_to_radiative_heating",
        "radiative_heating QRAD tntr RTHRATEN ptb_rad FTHRD",
    ),
    "latent_heating": Term("latent heating", _HEATING, "", "latent_heating QLAT H_DIABATIC ptb_mp"),
    "sedimentation": Term("tendency of cloud from sedimentation", ("s-1",), "", "qcsed qised sedimentation"),
    "rain": Term(
        "rain",
        ("m s-1", "kg m-2 s-1", "W m-2", "m", "kg m-2"),
        "precipitation_flux lwe_precipitation_rate rainfall_rate rainfall_flux precipitation_amount "
        "lwe_thickness_of_precipitation_amount thickness_of_rainfall_amount",
        "precipitation rain_rate prate pr Prec precip PCPRR rain ACCPR",
    ),
}
THETA_TENDENCIES = ("rthraten", "rthratlw", "rthratsw", "h_diabatic", "ptb_rad", "ptb_mp", "fthrd")
