"""Tables of areas and years, read as their publishers lay them out."""

from .areas import PROVINCES, find_area
from .selection import yearly_values
from .tidy import read_table

__all__ = ["PROVINCES", "find_area", "read_table", "yearly_values"]
