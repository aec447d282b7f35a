"""The built-in domains, by name only: they stand above this layer, and they load pandas."""

import importlib

DOMAINS = {
    name: f"mbap_plugin.domains.{name}.plugin"
    for name in ("roster", "rota", "machines", "risk", "assign")
}


def import_domains() -> None:
    """Make the built-in kinds of problem and result known."""
    for module in DOMAINS.values():
        importlib.import_module(module)
