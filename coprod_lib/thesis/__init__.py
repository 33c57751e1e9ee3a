"""Offers every name that a module of this package lists in its ``__all__``."""

import importlib
import pkgutil
from typing import Any


def __getattr__(name: str) -> Any:
    modules = [module.name for module in pkgutil.iter_modules(__path__)]
    if name in modules:
        return importlib.import_module(f"{__name__}.{name}")
    failures = []
    for module in [] if name.startswith("_") else modules:
        try:
            loaded = importlib.import_module(f"{__name__}.{module}")
        except Exception as error:
            failures.append(f"{module}: {error!r}")
            continue
        if name in getattr(loaded, "__all__", ()):
            return getattr(loaded, name)
    raise AttributeError(f"{__name__} has no {name}; modules that did not load: {failures}")
