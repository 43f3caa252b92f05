"""LSR: the structure, redundancy and reliability of linear sensor systems.

Only the names in `__all__` are public; the subpackages may change between releases.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
