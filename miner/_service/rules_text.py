"""The settings behind an analysis as text, to tell whether a stored analysis still applies."""

import json
import os
from pathlib import Path

from pydantic import BaseModel

from miner._settings.projects import Project

# The first release wrote all of these, whatever their values. Never add to them: any other field
# is written only when it differs from its default, so that an upgrade changes no stored text.
_ALWAYS_WRITTEN = {
    "Rules": "target confidence release models timezone clock bugs costs",
    "ClockRules": "kind hours holidays pauses usage_file",
    "BugRules": "types labels count_all count_duplicates invalid ignore_labels severities "
    "components",
    "ReadOptions": "date_order timezone encoding sheet columns",
}


def rules_text(project: Project) -> str:
    """Give the same text for the same settings, in any folder and any release."""
    parts = [project.rules, project.releases_file, project.read_options]
    return json.dumps(parts, default=_plain, sort_keys=True)


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        always = _ALWAYS_WRITTEN.get(type(value).__name__, "").split()
        fields = type(value).model_fields
        return {key: item for key, item in value if key in always or item != fields[key].default}
    if isinstance(value, Path):
        return os.path.realpath(value)
    return sorted(value) if isinstance(value, frozenset) else str(value)
