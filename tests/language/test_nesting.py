"""The depth of pages that insert one another with RUN."""

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files


@pytest.mark.parametrize("pages, status", [(64, 0), (65, 1)])
def test_run_goes_64_pages_deep(tmp_path, pages, status):
    inserts = 'bind b {{ X : "{}.scl" : RUN; }} print(makepage("<X>", b));'
    files = {f"{n}.scl": inserts.format(n + 1) for n in range(1, pages)}
    run = scl("1.scl", cwd=write_files(tmp_path, {**files, f"{pages}.scl": 'print("end");'}))
    assert run.returncode == status, run.stderr
    if status == 0:
        assert run.stdout == "<" * 63 + "end" + ">" * 63
    else:
        assert run.stderr.startswith("64.scl:1:") and "more than 64 deep" in run.stderr
