"""An analysis's registry of methods.

An entry names its function and does not import it. So the command can list the methods without loading them, and a
method's libraries load only when it runs.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Generic, TypeVar

from lsr_engine.analyses.problem.abilities import Ability, any_in_words
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

if TYPE_CHECKING:
    from lsr_engine.analyses.problem.problem import Problem

Function = TypeVar("Function")


class Unsuited(InputError):
    """The method does not take this problem."""


@dataclass(frozen=True)
class Method:
    """One line of a registry.

    `functions` says which problems the method takes. It maps what a problem must offer to the function that then runs,
    written ``".module:function"``. The first that fits is used.
    """

    functions: Mapping[Ability, str]
    summary: str
    draws_samples: bool = False
    takes_cut_solver: bool = False

    def takes(self, problem: "Problem") -> bool:
        return any(problem.offers(needs) for needs in self.functions)


class Methods(Mapping[str, Method], Generic[Function]):
    """The methods of the analysis in `package`, by name. All their functions have the type `Function`."""

    def __init__(self, package: str, methods: Mapping[str, Method]) -> None:
        self._package = package
        self._methods = methods

    def __getitem__(self, name: str) -> Method:
        return self._methods[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._methods)

    def __len__(self) -> int:
        return len(self._methods)

    def named(self, name: str) -> Method:
        """The method that a user asked for."""
        if name not in self:
            raise InputError(f"there is no method {quoted(name)}", f"Choose from: {', '.join(self)}.")
        return self[name]

    def taking(self, problem: "Problem") -> dict[str, Method]:
        """The methods that take this problem."""
        return {name: method for name, method in self.items() if method.takes(problem)}

    def function_for(self, name: str, problem: "Problem", remedy: str = "") -> Function:
        """The named method's function for this problem.

        If it has none, the refusal names the methods that do, unless the caller knows a better `remedy`.
        """
        method = self.named(name)
        if method.takes(problem):
            return self.load(problem.choose(method.functions))
        needed = any_in_words(method.functions)
        cause = f"the method {name} needs {needed}, and the system is {problem.description}"
        raise Unsuited(cause, remedy or self._instead(problem))

    def load(self, address: str) -> Function:
        """The function at ``".module:function"``."""
        from lsr_engine.runtime.compiled import off_the_clock

        module, function = address.split(":")
        with off_the_clock():
            return getattr(import_module(module, self._package), function)

    def _instead(self, problem: "Problem") -> str:
        others = list(self.taking(problem))
        if not others:
            return problem.requirement.remedy
        if len(others) == 1:
            return f"Use the method {others[0]}."
        return f"Use one of: {', '.join(others)}."
