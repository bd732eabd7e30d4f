"""Keeping the Indonesian catalogues in step with the English book."""
