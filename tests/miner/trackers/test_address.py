import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._trackers.address import parse_source

# Stored histories are found by these identities, so none may ever change.
SPELLINGS = {
    "github:acme/widgets at https://api.github.com": [
        "github:acme/widgets",
        " GitHub:Acme/Widgets/ ",
        "github.com/acme/widgets",
        "https://github.com/acme/widgets.git",
        "https://www.github.com/acme/widgets/issues?q=is%3Aopen#top",
        "https://api.github.com/repos/acme/widgets/issues",
        ("github:acme/widgets", "https://API.github.com:443/"),
        ("github:acme/widgets", "https://github.com"),
    ],
    "github:acme/widgets at https://github.example.org/api/v3": [
        "https://github.example.org/acme/widgets/pull/7",
        "github:https://github.example.org/acme/widgets",
        ("github:acme/widgets", "https://github.example.org/api/v3/"),
    ],
    "gitlab:acme/tools/widgets at https://gitlab.com/api/v4": [
        "gitlab:acme/tools/widgets",
        "gitlab:acme%2Ftools%2Fwidgets",
        "https://gitlab.com/acme/tools/widgets/-/issues/?sort=created_date",
        "gitlab.com/acme/tools/widgets.git",
    ],
    "gitlab:acme/widgets at https://example.org/git/api/v4": [
        ("gitlab:acme/widgets", "https://example.org/git"),
        ("https://example.org/git/acme/widgets/-/issues/3", "https://example.org/git/api/v4"),
    ],
    "jira:wid at https://acme.atlassian.net": [
        "jira:https://acme.atlassian.net/WID",
        "jira:acme.atlassian.net/wid/",
        "https://acme.atlassian.net/browse/WID-12",
        "https://acme.atlassian.net/jira/software/c/projects/WID/boards/1",
        ("jira:WID", "https://acme.atlassian.net/rest/api/3"),
    ],
    "jira:wid at https://example.org/jira": [
        "jira:https://example.org/jira/WID",
        "https://example.org/jira/projects/WID/issues/WID-3?filter=all",
    ],
    "bugzilla:widget kit at https://example.org/bugs": [
        "bugzilla:https://example.org/bugs/Widget Kit",
        "bugzilla:https://example.org/bugs/Widget%20Kit",
        "https://example.org/bugs/buglist.cgi?product=Widget+Kit&resolution=---",
        ("bugzilla:Widget Kit", "https://example.org/bugs/rest"),
    ],
    "gitea:acme/widgets at https://codeberg.org/api/v1": [
        "gitea:https://codeberg.org/Acme/widgets",
        "codeberg.org/acme/widgets.git",
        "https://codeberg.org/acme/widgets/issues/7",
        "https://codeberg.org/api/v1/repos/acme/widgets/issues",
        ("gitea:acme/widgets", "https://codeberg.org/api/v1"),
    ],
    "gitea:acme/widgets at https://example.org/git/api/v1": [
        "gitea:example.org/git/acme/widgets/",
        "gitea:https://example.org/git/acme/widgets/issues?state=closed",
        ("gitea:acme/widgets", "https://example.org/git"),
    ],
    "redmine:widget-kit at https://example.org/redmine": [
        "redmine:https://example.org/redmine/widget-kit",
        "https://example.org/redmine/projects/widget-kit/issues?set_filter=1",
        ("redmine:widget-kit", "https://example.org/redmine/"),
    ],
    "android:componentid:190923+ at https://issuetracker.google.com": [
        "android:190923",
        "android:componentid:190923+",
        "https://issuetracker.google.com/components/190923",
        "https://issuetracker.google.com/issues?q=status:open%20componentid:190923%2B",
        ("android:190923", "https://issuetracker.google.com/action/issues/list"),
    ],
    "android:componentid:192708 type:bug at https://issuetracker.google.com": [
        "android:componentid:192708  type:bug"
    ],
}


@pytest.mark.parametrize("identity", SPELLINGS)
def test_every_spelling_of_a_source_is_one_history(identity):
    for spelling in SPELLINGS[identity]:
        address = parse_source(*([spelling] if isinstance(spelling, str) else spelling))
        assert address.identity == identity, spelling
        assert parse_source(str(address), address.api_url).identity == identity


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("github:acme/widgets", "widgets"),
        ("gitlab:a/b/widgets", "widgets"),
        ("jira:example.org/wid", "WID"),
        ("bugzilla:example.org/A&B", "A&B"),
        ("android:190923", "android-190923"),
        ("file:exports/widgets.csv", "widgets"),
    ],
)
def test_a_source_suggests_a_name(text, name):
    assert parse_source(text).name == name


def test_a_file_starts_at_the_base_and_keeps_the_name_of_its_link(tmp_path):
    (tmp_path / "latest.csv").symlink_to("march.csv")
    identities = {
        parse_source("file:sub/../latest.csv", base=tmp_path).identity,
        parse_source((tmp_path / "latest.csv").as_uri()).identity,
    }
    assert identities == {f"file:{tmp_path.resolve()}/latest.csv"}


@pytest.mark.parametrize(
    ("text", "api_url", "cure"),
    [
        ("acme/widgets", None, "one of github:OWNER/REPO"),
        ("https://example.org/acme/widgets", None, "one of github:OWNER/REPO"),
        ("github:widgets", None, "as github:OWNER/REPO"),
        ("github:acme/..", None, "as github:OWNER/REPO"),
        ("github:acme/widgets?x=1", None, "as github:OWNER/REPO"),
        ("jira:WID", None, "as jira:https://HOST/KEY"),
        ('jira:https://example.org/WID" OR x', None, "as jira:https://HOST/KEY"),
        ("https://example.org/show_bug.cgi?id=1", None, "as bugzilla:https://HOST/PRODUCT"),
        ("gitea:acme/widgets", None, "as gitea:https://HOST/OWNER/REPO"),
        ("redmine:widgets", None, "as redmine:https://HOST/PROJECT"),
        ("https://redmine.example.org/issues/7", None, "as redmine:https://HOST/PROJECT"),
        ("android:pixel", None, "as android:COMPONENT_ID"),
        ("file:", None, "as file:PATH"),
        ("file:a.csv", "https://example.org", "has no api_url"),
        ("github:acme/widgets", "example.org", "api_url 'example.org' is not a web address"),
        ("github:acme/widgets", "https://example.org:port", "not a web address"),
    ],
)
def test_a_wrong_source_is_told_the_right_form(text, api_url, cure):
    with pytest.raises(InputError, match=cure):
        parse_source(text, api_url)


@pytest.mark.parametrize(
    ("text", "api_url"),
    [
        ("https://ann:s3cr3t@github.com/acme/widgets", None),
        ("jira:ann:s3cr3t@example.org/WID", None),
        ("ftp://ann:s3cr3t@example.org/x", None),
        ("https://example.org/buglist.cgi?api_key=s3cr3t", None),
        ("github:acme/widgets", "https://s3cr3t@example.org"),
    ],
)
def test_a_secret_in_an_address_is_refused_and_not_repeated(text, api_url):
    with pytest.raises(InputError) as caught:
        parse_source(text, api_url)
    assert "s3cr3t" not in str(caught.value)


PIECES = (
    "github: gitlab: gitea: jira: bugzilla: redmine: android: file: https:// github.com "
    "a B 1 / . : ? [ % ~ é"
)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", "\0", "\n"]), max_size=8).map("".join))
def test_any_text_is_a_source_or_a_clear_error(text):
    with suppress(InputError):
        address = parse_source(text)
        assert address.identity.startswith(address.kind)
        assert (address.kind == "file") == (address.host == "")


def test_reading_an_address_loads_no_http_library():
    code = "import sys, miner._trackers.address as a; a.parse_source('github:a/b');"
    code += "sys.exit('httpx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
