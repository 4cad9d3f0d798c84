"""One [[project]] table: a source, the rules of its analysis, and whom to tell."""

from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from miner._core.errors import InputError
from miner._settings.channels import Chat
from miner._settings.read_options import ReadOptions
from miner._settings.rules import ClockRules, Rules
from miner._settings.secrets import SecretFile, Variable, at_most_one, read_secret
from miner._settings.values import Location, Recipients, WebAddress, anchored, base_folder
from miner._trackers.address import Address, parse_source


class Project(Rules):
    name: str = Field(
        min_length=1, max_length=200, description="Its name in reports, mail and the database."
    )
    api_url: WebAddress | None = Field(None, description="The API of a server of your own.")
    source: str = Field(
        description="`github:OWNER/REPO`, `gitlab:GROUP/NAME`, "
        "`gitea:URL/OWNER/REPO` (Forgejo too), `jira:URL/KEY`, `bugzilla:URL/PRODUCT`, "
        "`redmine:URL/PROJECT`, `android:COMPONENT_ID`, `file:PATH`, or the tracker's web address."
    )
    token_env: Variable | None = Field(
        None, description="The variable that holds the tracker's token."
    )
    token_file: SecretFile | None = Field(None, description="Or the file that holds it.")
    notify: Recipients = Field((), description="Who gets its alerts.")
    surges: bool | None = Field(None, description="Overrides `alerts.surges` for this project.")
    chat: Chat | None = Field(None, description="This project's chat channel.")
    releases_file: Location | None = Field(
        None, description="Release names and dates, for a source that has none."
    )
    file: ReadOptions = Field(
        ReadOptions(), description="How to read a `file:` source, where the file does not say."
    )

    @property
    def address(self) -> Address:
        return parse_source(self.source, self.api_url)

    @property
    def rules(self) -> Rules:
        """The settings that decide the analysis."""
        return Rules(**{key: getattr(self, key) for key in Rules.model_fields})

    @property
    def read_options(self) -> ReadOptions:
        """How to read its files. Times with no zone are in the project's, unless `file` says."""
        if self.file.timezone or "timezone" not in self.model_fields_set:
            return self.file
        return self.file.model_copy(update={"timezone": self.timezone})

    def token(self) -> str | None:
        return read_secret("token", self.token_env, self.token_file)

    @field_validator("source")
    @classmethod
    def _known_source(cls, source: str, info: ValidationInfo) -> str:
        if "api_url" not in info.data:  # it is wrong, and has an error of its own
            return source
        address = parse_source(source, info.data["api_url"], base_folder(info))
        return str(address) if address.kind == "file" else source

    @field_validator("clock")
    @classmethod
    def _usage_beside_the_settings(cls, clock: ClockRules, info: ValidationInfo) -> ClockRules:
        if clock.usage_file:
            return clock.model_copy(update={"usage_file": anchored(clock.usage_file, info)})
        if clock.kind == "usage":
            raise InputError(
                'the usage clock needs exposure by day: {kind = "usage", usage_file = "usage.csv"}.'
            )
        return clock

    @model_validator(mode="after")
    def _one_token(self) -> Self:
        at_most_one(self, "token_env", "token_file")
        return self
