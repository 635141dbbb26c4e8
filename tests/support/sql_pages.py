"""Scripts that use the database, run as pages of scl-fcgi behind nginx."""

from tests.support.http import Reply
from tests.support.servers import Stage, write_files


class ScriptRunner:
    """One site, to which each call adds a strict page."""

    def __init__(self, stage: Stage, url: str, settings: str = "") -> None:
        self.site = stage.site({}, f'database = "{url}"\n{settings}')
        self.client, self.pool = stage.serve(self.site, "nginx", "--workers", "1")
        self._pages = 0

    def page(self, script: str) -> str:
        """The path of a new page."""
        self._pages += 1
        write_files(self.site, {f"public/p{self._pages}.scl": "strict;\n" + script})
        return f"/p{self._pages}"

    def reply(self, script: str, query: str = "") -> Reply:
        return self.client.get(f"{self.page(script)}?{query}")

    def __call__(self, script: str, query: str = "") -> str:
        """What the page prints. It must succeed."""
        reply = self.reply(script, query)
        if reply.status != 200:
            raise AssertionError(f"status {reply.status}: {self.pool.log[-1500:]}")
        return reply.text
