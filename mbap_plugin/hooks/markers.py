"""The decorators for hooks. Cheap to import, since every plugin does."""

import pluggy

PROJECT = "mbap"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
