"""Readings to and from the spreadsheets that labs keep."""

from .export import write_readings
from .reader import read_readings

__all__ = ["read_readings", "write_readings"]
