"""Turns a kernel into machine code with numba, and loads such code.

numba would optimise and assemble each helper alone, and then again within each caller. Here a
helper stays as raw LLVM code until its kernel is whole.
"""

import functools
import pickle
import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, config, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from mbap_plugin.engines.runtime.bundles import Bundle
from mbap_plugin.engines.runtime.lowering import define
from mbap_plugin.engines.runtime.marks import reached, settings_of
from mbap_plugin.engines.runtime.signatures import ArrayType, Signature

_FLAGS = {"nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def target() -> str:
    """All that machine code depends on, beside its source."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return repr((processor, numba.__version__, sys.version, int(config.OPT), config.BOUNDSCHECK))


def compiled(kernel: Callable[..., Any], arguments: Signature) -> tuple[Any, bytes]:
    """The kernel for Python to call, and the same to store."""
    with global_compiler_lock:
        for each in reached(kernel):
            if callable(each) and settings_of(each) is not None and each is not kernel:
                _teach(each)
        kind = _Light if settings_of(kernel) else _Whole
        library = kind(cpu_target.target_context.codegen(), kernel.__name__)
        library.enable_object_caching()
        kinds = tuple(map(_numba_type, arguments[1]))
        result = _compile(kernel, kinds, library, release_gil=True)
        return result.entry_point, serialize.dumps(result._reduce())


def loaded(code: bytes) -> Any:
    """Kernels need none of numba's runtime, so its registries stay unread. They take 0.3 s."""
    with global_compiler_lock:
        context = cpu_target.target_context
        return compiler.CompileResult._rebuild(context, *pickle.loads(code)).entry_point


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Light(_Whole):
    def _optimize_final_module(self) -> None:
        made = self._codegen._module_pass_manager(opt=1, loop_vectorize=False)
        manager, *builder = made if isinstance(made, tuple) else (made,)  # by numba's version
        manager.run(self._final_module, *builder)


class _Part(_Whole):
    def _optimize_final_module(self) -> None:
        return None

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _compile(function: Any, arguments: tuple[Any, ...], library: Any, **settings: Any) -> Any:
    flags = compiler.Flags()
    for name, value in (_FLAGS | {"forceinline": False} | settings).items():
        setattr(flags, name, value)
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=library)


@functools.cache
def _teach(helper: Any) -> None:
    """Let compiled code call a plain function. A literal counts as any other whole number."""
    settings = settings_of(helper) or {}
    if settings.get("inline"):  # what numba looks for in a function that it is to paste in
        helper.targetoptions, helper.py_func = settings, helper

    @functools.cache
    def for_types(arguments: tuple[Any, ...]) -> Any:
        library = _Part(cpu_target.target_context.codegen(), helper.__name__)
        only_called = {"no_compile": True, "no_cpython_wrapper": True}
        return _compile(helper, arguments, library, **only_called, **settings)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = for_types(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    define(helper, lambda *arguments: for_types(arguments).signature, lower)


def _numba_type(signature: Signature) -> Any:
    if isinstance(signature, type):
        return numba.typeof(signature())
    if not isinstance(kind := signature[0], type):
        array = ArrayType(*signature)
        layout = "C" if array.is_contiguous else "A"
        return types.Array(
            numba.from_dtype(array.dtype), array.ndim, layout, not array.is_writeable
        )
    members = list(map(_numba_type, signature[1]))
    if (fields := getattr(kind, "_fields", None)) is None:
        return types.Tuple(members)
    return Bundle(kind.__name__, dict(zip(fields, members, strict=True)))
