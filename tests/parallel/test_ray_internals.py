"""Ray is imported, and never started."""

import os
import pkgutil
import re

import pytest

from raysolve.model.errors import InputError
from raysolve.solver.parallel.ray_internals import Private, require_internals
from raysolve.solver.parallel.session import ray_session


def test_the_installed_ray_has_every_private_name_and_a_patch_is_undone():
    require_internals()
    before = Private.PRINT_LOG.get()
    with Private.PRINT_LOG.replaced(print):
        assert pkgutil.resolve_name(Private.PRINT_LOG.value) is print
    assert Private.PRINT_LOG.get() is before


@pytest.mark.parametrize("name", [Private.CLUSTERING, Private.PRINT_LOG, Private.NODES_SERVICE])
def test_a_missing_name_is_refused_before_ray_starts_and_is_not_created(monkeypatch, name):
    module, _, attribute = name.value.partition(":")
    monkeypatch.delattr(owner := pkgutil.resolve_name(module), attribute)
    monkeypatch.setattr("ray.init", lambda **_: pytest.fail("Ray was started"))
    environment = dict(os.environ)
    with pytest.raises(InputError, match=re.escape(f"lacks {module}.{attribute}")), ray_session():
        pass
    assert not hasattr(owner, attribute)
    assert os.environ == environment
