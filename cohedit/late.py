"""Functions that a table names, and that are imported only when first called."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Late:
    """Stands for the function "module:function" in a package."""

    package: str
    name: str

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return resolve_name(f"{self.package}.{self.name}")(*arguments, **keywords)
