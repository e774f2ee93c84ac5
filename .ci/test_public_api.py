"""The check of the public API can fail."""

import copy
import unittest
from typing import Any

import public_api

# Any stored format will do.
FORMAT = 57


class Breaks(unittest.TestCase):
    def setUp(self) -> None:
        # All of this crate is hidden from the docs.
        self.released = public_api.describe_release(FORMAT)["csearch_cli"]
        self.current = copy.deepcopy(self.released)

    def named(self, kind: str, name: str) -> dict[str, Any]:
        for item in self.current["index"].values():
            inner: dict[str, Any] = item["inner"].get(kind, {})
            if inner and inner.get("name", item["name"]) == name:
                return inner
        raise LookupError(name)

    def test_no_change_is_none(self) -> None:
        self.assertTrue(public_api.is_compatible(self.released, self.current))

    def test_a_renamed_function_is_one(self) -> None:
        self.named("use", "csweb")["name"] = "web"
        self.assertFalse(public_api.is_compatible(self.released, self.current))

    def test_another_return_type_is_one(self) -> None:
        self.named("function", "csweb")["sig"]["output"] = {"primitive": "u8"}
        self.assertFalse(public_api.is_compatible(self.released, self.current))
