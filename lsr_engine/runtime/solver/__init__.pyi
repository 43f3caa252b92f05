from .choice import name, prepared
from .model import Model, Solution

__all__ = ["Model", "Solution", "name", "prepared"]
