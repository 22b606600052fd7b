import inspect
import pkgutil
from importlib import import_module

import pytest

from actors.report import figures


@pytest.mark.parametrize("name", [each.name for each in pkgutil.iter_modules(figures.__path__)])
def test_a_module_exports_only_figures_and_their_axes_are_optional(name):
    module = import_module(f"{figures.__name__}.{name}")
    for function in module.__all__:
        first, second, *rest = inspect.signature(getattr(module, function)).parameters.values()
        assert (first.name, second.name) == ("result", "axes")
        assert all(each.default is not each.empty for each in (second, *rest))
