"""The zero-buoyancy plume of Hu, Jeevanjee and Kuang (2023): the component, its equations and their solver."""

from atmotoy.components.plume.component import Plume

__all__ = ["Plume"]
