import pulp
import pytest

from raysolve.solver.pool import cbc

find_cbc = cbc.cbc_path.__wrapped__
BUNDLED = pulp.PULP_CBC_CMD.pulp_cbc_path


@pytest.fixture
def foreign_cbc(tmp_path, monkeypatch):
    """PuLP's CBC is a program for another processor, and the path holds only ``tmp_path``."""
    (program := tmp_path / "intel").write_bytes(b"\xcf\xfa\xed\xfe" + bytes(60))
    program.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(program))
    monkeypatch.setenv("PATH", str(tmp_path))


def test_pulps_cbc_comes_before_one_on_the_path(tmp_path, monkeypatch):
    (tmp_path / "cbc").symlink_to(BUNDLED)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_cbc() == BUNDLED


def test_the_cbc_on_the_path_stands_in_where_pulps_does_not_run(tmp_path, foreign_cbc):
    (tmp_path / "cbc").symlink_to(BUNDLED)
    assert find_cbc() == str(tmp_path / "cbc")


def test_without_any_cbc_the_user_is_told_to_install_one(foreign_cbc):
    with pytest.raises(RuntimeError, match="install CBC"):
        find_cbc()
