"""The plugin system: hook specifications, the manager, and the calls that go through them."""
