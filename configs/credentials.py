"""The secrets in a bench file: where they come from, and how they are kept out of a record."""

import os
from collections.abc import Mapping

import yaml

from .document import Source, Tree

SECRET_OPTIONS = ("community", "password", "privacy_password")
WITHHELD = "(withheld)"
"""Stands for a secret in a record's copy of the bench file."""


def variable_for(option: str) -> str:
    return f"MIRRORHOP_SNMP_{option.upper()}"


def secret(options: Mapping[str, str], name: str) -> str:
    """From the bench file, or else from the environment. Empty if neither has it."""
    typed = options.get(name, "")
    return typed if typed not in ("", WITHHELD) else os.environ.get(variable_for(name), "")


def without_secrets(source: Source) -> bytes:
    """A file that holds one is written afresh, since a comment may repeat it."""
    tree = _withheld(source.parsed.tree)
    if tree == source.parsed.tree:
        return source.file.data
    return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, encoding="utf-8")


def _withheld(tree: Tree) -> Tree:
    if not isinstance(tree, dict):
        return tree
    return {
        key: WITHHELD if key in SECRET_OPTIONS and branch else _withheld(branch)
        for key, branch in tree.items()
    }
