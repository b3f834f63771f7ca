"""The formats that users have mapped, which the dashboard and the commands share."""

from collections.abc import Mapping

from app.services import services
from app.workspace import Contents, Workspace
from core.data.statements import Profile

_PROFILES = "profiles"


def saved_profiles(workspace: Workspace) -> tuple[Profile, ...]:
    with workspace.reading() as contents:
        return tuple(map(Profile.from_json, _texts(contents).values()))


def save_profile(profile: Profile) -> None:
    """In place of one of the same name. The newest is tried first."""
    with services().workspace.changing() as changes:
        others = {n: text for n, text in _texts(changes).items() if n != profile.name}
        changes.put_setting(_PROFILES, {profile.name: profile.to_json(), **others})


def settle(base: str, words: Mapping[str, str]) -> None:
    """Say what more of the format `base`'s words mean."""
    earlier = [each.words for each in saved_profiles(services().workspace) if each.base == base]
    save_profile(Profile.settling(base, {**(earlier[0] if earlier else {}), **words}))


def profiles_of(format: str) -> list[str]:
    """The names of those that make that format, or add to it."""
    saved = saved_profiles(services().workspace)
    return [each.name for each in saved if format in (each.name, each.base)]


def forget(format: str) -> None:
    names = profiles_of(format)
    with services().workspace.changing() as changes:
        changes.put_setting(_PROFILES, {n: t for n, t in _texts(changes).items() if n not in names})


def _texts(contents: Contents) -> dict[str, str]:
    return dict(contents.setting(_PROFILES) or {})
