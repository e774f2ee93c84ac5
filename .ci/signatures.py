"""The types in a crate's public API, from rustdoc's JSON. cargo-semver-checks counts parameters, but ignores types."""

from collections.abc import Iterator
from typing import Any

Description = dict[str, Any]


def changed(released: Description, current: Description) -> list[str]:
    """The functions, fields and constants that both have, with different types."""
    before, now = signatures(released), signatures(current)
    return sorted(name for name in before.keys() & now.keys() if before[name] != now[name])


def signatures(description: Description) -> dict[str, object]:
    return dict(walk(description["index"], description["root"], ""))


def walk(index: dict[str, Any], number: int | None, parent: str, alias: str = "") -> Iterator[tuple[str, object]]:
    item = index.get(str(number))
    # Variants, their fields, and the items of traits have "default".
    if not item or item["visibility"] not in ("public", "default"):
        return
    ((kind, inner),) = item["inner"].items()
    name = "::".join(part for part in (parent, alias or item["name"]) if part)
    if kind == "function":
        parameters = [parameter for _, parameter in inner["sig"]["inputs"]]
        yield name, plain([parameters, inner["sig"]["output"], inner["generics"]])
    elif kind == "struct_field":
        yield name, plain(inner)
    elif kind in ("constant", "assoc_const", "static", "type_alias"):
        yield name, plain(inner["type"])
    elif kind == "use":
        yield from walk(index, inner["id"], parent, inner["name"])
    else:
        for member in members(kind, inner):
            yield from walk(index, member, name)


def members(kind: str, inner: dict[str, Any]) -> list[int | None]:
    if kind in ("module", "trait") or (kind == "impl" and not inner["trait"]):
        return list(inner["items"])
    if kind == "enum":
        return [*inner["variants"], *inner["impls"]]
    if kind not in ("struct", "variant"):
        return []
    # A unit's shape is a word. That of a tuple is a list of fields, and named fields are one level down.
    fields = next(iter(inner["kind"].values())) if isinstance(inner["kind"], dict) else []
    return [*(fields["fields"] if isinstance(fields, dict) else fields), *inner.get("impls", [])]


def plain(value: object) -> object:
    """Without what differs when a type is only imported another way: its number, and the path to its name."""
    if isinstance(value, list):
        return [plain(part) for part in value]
    if isinstance(value, dict):
        parts = {key: plain(part) for key, part in value.items() if key != "id"}
        return parts | {"path": value["path"].rpartition("::")[2]} if "path" in value else parts
    return value
