"""Gitea and Forgejo. Their API follows GitHub's, but lists issues only newest first."""

import re
from urllib.parse import SplitResult

from miner._trackers.address import PATH_NAME, Address, origin, split_url, with_scheme
from miner._trackers.github import GitHub
from miner._trackers.replies import Reply

_REPOSITORY = re.compile(
    rf"(.*?)(?:/api/v1/repos)?/({PATH_NAME}/{PATH_NAME})"
    r"(?:/(?:issues|pulls|milestones?|releases)(?:/.*)?)?",
    re.ASCII,
)


class Gitea(GitHub):
    kind, form, order = "gitea", "gitea:https://HOST/OWNER/REPO", 60
    page_size, size_parameter = 50, "limit"
    is_sorted = False
    limit_hint = ""

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return bool(re.search(r"gitea|forgejo|^codeberg\.org$", url.hostname or ""))

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        root, text = api.removesuffix("/api/v1"), text.rstrip("/")
        url = split_url(f"{root}/{text}" if root and text.count("/") == 1 else with_scheme(text))
        if not (found := _REPOSITORY.fullmatch(url.path.rstrip("/").removesuffix(".git"))):
            return None
        site = origin(url) + found[1]
        return Address("gitea", found[2], f"{root or site}/api/v1", site)

    @staticmethod
    def written(address: Address) -> str:
        return f"{address.site}/{address.project}"

    def is_cheap(self, subject: str) -> bool:
        return subject != "planned"

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"token {self._token}"} if self._token else {}

    def _explain(self, reply: Reply) -> str | None:
        if reply.status == 403:
            return self._token_refused("It needs the scopes read:issue and read:repository.")
        if reply.status == 404:
            return f"{self._not_found('repository')} Its issues must also be turned on."
        return super()._explain(reply)


TRACKER = Gitea
