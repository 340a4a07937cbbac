import errno

import pytest

from cpjsp import CpjspError, InputError
from cpjsp.instances.files import atomic_output, check_output


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.doc", "one of .json"), ("absent/plan.json", "does not exist"), ("folder.json", "is a folder")],
)
def test_a_bad_output_path_is_refused(tmp_path, name, message):
    (tmp_path / "folder.json").mkdir()
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, [".json"])


def test_checking_leaves_nothing_behind(tmp_path):
    check_output(tmp_path / "PLAN.JSON", [".json"])
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_one_line_and_keeps_the_old_file(write):
    path = write("old")
    with pytest.raises(CpjspError, match="No space left"), atomic_output(path) as temporary:
        temporary.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(each, each.read_text()) for each in path.parent.iterdir()] == [(path, "old")]


def test_replacing_keeps_links_and_permissions(write, tmp_path):
    target, link = write("old"), tmp_path / "link.txt"
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_output(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o640)
