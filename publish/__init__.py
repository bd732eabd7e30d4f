"""Keeps the released commands and imports of a checkout, such as ``python -m publish.site``.

The code is in ``hivlib_publish``. ``hivlib.old_names`` leads there, once hivlib is imported.
"""

import hivlib  # noqa: F401

FORWARDS_TO = "hivlib_publish"
