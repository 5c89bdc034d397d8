"""Readings to and from the spreadsheets that labs keep."""

from .export import write_readings
from .reader import read_readings
from .template import write_template

__all__ = ["read_readings", "write_readings", "write_template"]
