"""The five papers, in reading order. Each declares ``model``, ``parameters``, ``initial``."""

from hivlib.papers import age_structure, cd4_stages, sai, sex_work, sitr

__all__ = ["NAMES", "age_structure", "cd4_stages", "sai", "sex_work", "sitr"]

NAMES = ("sai", "sitr", "age_structure", "sex_work", "cd4_stages")
