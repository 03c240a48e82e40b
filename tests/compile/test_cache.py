import os
from importlib import util

from numba.core.codegen import JITCPUCodegen

from raysolve.compile import cache, jit

SOURCE = "from raysolve.compile.jit import entry\n\n@entry\ndef double(x):\n    return 2 * x\n"


def imported(path):
    spec = util.spec_from_file_location("raysolve.sample", path)
    spec.loader.exec_module(module := util.module_from_spec(spec))
    return module.double


def test_an_entry_counts_as_cached_only_where_numba_would_load_it(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path / "cache")
    monkeypatch.setattr(jit, "cache_folder", cache.cache_folder.__wrapped__)
    (source := tmp_path / "sample.py").write_text(SOURCE)
    assert not cache.is_cached(double := imported(source))
    assert double(2) == 4
    assert cache.is_cached(imported(source))
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("x86_64", "another processor", ""))
        assert not cache.is_cached(imported(source))
    source.write_text(SOURCE + "\n")
    os.utime(source, (0, 0))
    assert not cache.is_cached(imported(source))


def test_an_edit_in_a_subfolder_or_a_called_package_gives_another_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    folders = [cache.cache_folder.__wrapped__("solver/search")]
    for name in ("solver/search/state/a.py", "solver/route/a.py", "io/report/a.py"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(name)
        folders.append(cache.cache_folder.__wrapped__("solver/search"))
    assert len(set(folders[:3])) == 3 and folders[3] == folders[2]
