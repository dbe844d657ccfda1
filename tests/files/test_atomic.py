import errno
import sys

import pytest

from stataish.errors import StataError
from stataish.files.atomic import atomic_path


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), StataError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(old, fault, seen):
    with pytest.raises(seen), atomic_path(old, "out.txt", replace=True) as temporary:
        temporary.write_text("half")
        raise fault
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"


@pytest.mark.parametrize(("name", "code"), [("out.txt", 602), ("nowhere/x", 603), (".", 603)])
def test_refusals(old, name, code):
    with pytest.raises(StataError) as caught, atomic_path(old.parent / name, name, replace=False):
        pytest.fail("it must refuse before anything is written")
    assert caught.value.code == code


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_links_and_modes_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.txt")
    link.symlink_to(old)
    with atomic_path(link, "link.txt", replace=True) as temporary:
        temporary.write_text("new")
    assert link.is_symlink()
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o640)
