"""Instrument control, records and certificates for flow calibration labs.

`open_bench` gives the devices, a RunEngine and the plans; `open_store` the stored runs; `reduce` a result.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .config.errors import InputError, RunError
    from .service.results import reduce
    from .service.session import open_bench
    from .service.stores import open_store

__all__ = ["InputError", "RunError", "open_bench", "open_store", "reduce"]

# Imported when first used, since the instrument libraries take seconds to load.
_HOMES = {
    "InputError": "config.errors",
    "RunError": "config.errors",
    "open_bench": "service.session",
    "open_store": "service.stores",
    "reduce": "service.results",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("flowrig")
    if name not in _HOMES:
        raise AttributeError(f"module 'flowrig' has no attribute '{name}'")
    return getattr(import_module(f"flowrig.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
