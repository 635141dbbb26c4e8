"""The tutorial's own commands and files, in a guest."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from tests.support.fronts import blocks_under
from tests.support.http import Client
from tests.support.pools import posting, wait_for_more
from tests.support.processes import REPOSITORY
from tests.systemd.guest import Guest

COUNTING_PAGE = 'append("x", "../data/posts"); print("kept");'


def follow(guest: Guest, front: str, unit: str) -> list[str]:
    """Returns the commands that it took, from the package on."""
    commands = "".join(
        blocks_under("tutorial.md", "Install") + blocks_under("tutorial.md", "Start a site")
    ).splitlines()
    commands = [command for command in commands if not command.startswith(("./dev", "scl-serve"))]
    guest.run("\n".join(commands))
    text = (REPOSITORY / "docs/tutorial.md").read_text()
    for name, content in re.findall(r"^```\w+ file=(\S+)\n(.*?)^```$", text, re.M | re.S):
        guest.put(f"guests/{name}", content)
    guest.put("guests/public/count.scl", COUNTING_PAGE)
    guest.put("guests/public/enter.scl", 'set_session("name", "Ada");')
    # The guest has both front servers already. This is what installing one does.
    guest.run(f"sudo systemctl enable --now {unit}")
    (deploy,) = blocks_under("tutorial.md", f"With {front}")
    guest.run(deploy)
    return commands + deploy.splitlines()


def sign(visitor: Client, message: str) -> None:
    if visitor.post("/guestbook", {"name": "Ada", "message": message}).status != 303 or message not in entries(visitor):
        raise AssertionError(f"the guestbook did not take {message!r}")


def entries(visitor: Client) -> list[str]:
    return sorted(re.findall("<b>Ada</b>: (.*)</p>", visitor.get("/guestbook").text))


@contextmanager
def under_load(guest: Guest, statuses: tuple[int, ...] = (200,)) -> Iterator[None]:
    """Posts without a pause. Each post must get one of the statuses, and just those with 200 must have been stored."""
    with posting(guest.visitor(), "/count", 3) as replies:
        wait_for_more(replies, 10, 200)
        yield
        wait_for_more(replies, 10, 200)
    answered = replies.count((200, "kept"))
    stored = int(guest.run("sudo stat -c %s /srv/site/data/posts"))
    print(summary := f"{len(replies)} POSTs, {answered} answered with 200, {stored} stored")
    if stored != answered or any(status not in statuses for status, _ in replies):
        raise AssertionError(summary)
