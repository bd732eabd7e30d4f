"""Estimating parameters from yearly figures."""

from hivlib.fitting.estimate import Fit, FitWarning, fit
from hivlib.fitting.problem import Observed

__all__ = ["Fit", "FitWarning", "Observed", "fit"]
