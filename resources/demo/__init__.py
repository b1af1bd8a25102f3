"""The synthetic data of the built-in demo study."""

from resources.demo.days import SURGES
from resources.demo.files import write_demo

__all__ = ["SURGES", "write_demo"]
