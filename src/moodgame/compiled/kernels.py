"""Compiling a kernel together with those that it calls.

numba would optimise every function, make machine code and a Python wrapper of it, and then optimise
it again within each caller. Here that is done once, and only for a kernel that Python asks for.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeAliasType

import numba
from llvmlite import binding, ir
from numba.core import cgutils, compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import intrinsic

from moodgame.compiled.cache import CHECKED, keep_on_disk, let_signals_through
from moodgame.compiled.structs import numba_type

_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "boundscheck": CHECKED,
}


class _Part(JITCodeLibrary):
    """The code of a kernel that another calls: not optimised, only linked into its callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(JITCodeLibrary):
    """The code of a kernel that Python calls, optimised once together with all its parts."""

    _optimize_functions = _Part._optimize_functions

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        passes = self._codegen._pass_builder(opt=2)
        passes.getModulePassManager().run(self._final_module, passes)


class _Compiler(compiler.Compiler):
    """numba's compiler, with one of the two libraries above."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        kind = _Part if self.state.flags.no_compile else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Kernel(CPUDispatcher):
    """A compiled function. Python calls it as a whole, and another kernel as a part."""

    _numba_type_: Any = None


def kernel(function: Callable[..., Any], inlined: bool = False) -> Any:
    """Compile a function on its first call, without the GIL, and keep the result on disk."""
    dispatcher = _Kernel(function, {}, _OPTIONS | {"nogil": True}, _Compiler)
    dispatcher._numba_type_ = _as_part(function, inlined)
    keep_on_disk(dispatcher)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """A kernel that is written out in each place where it is called."""
    return kernel(function, inlined=True)


def _as_part(function: Callable[..., Any], inlined: bool) -> types.Function:
    """The numba type through which one kernel calls another, which is then compiled as a part."""
    typing, target = cpu_target.typing_context, cpu_target.target_context

    @cache
    def signature(*kinds: types.Type) -> Any:
        let_signals_through()
        options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": inlined}
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = True
        part = compiler.compile_extra(
            typing, target, function, kinds, None, flags, {}, None, _Compiler
        )

        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            context.add_linking_libs([part.library])
            return context.call_internal(builder, part.fndesc, part.signature, arguments)

        target.insert_func_defn([(generate, function, kinds)])
        return part.signature

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else signature(*map(types.unliteral, kinds))

    return types.Function(Template)


def bound(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """Like `functools.partial` for a kernel, given its first arguments and the types of the rest.

    The result skips numba's check of the types, which takes longer than a stage of 100 agents.
    """
    given = [it for it in arguments if not isinstance(it, type | TypeAliasType | types.Type)]
    signature = (*map(numba.typeof, given), *map(numba_type, arguments[len(given) :]))
    return partial(kernel.compile(signature), *given)


def address_of(stage: Any, *kinds: Any) -> int:
    """Compile a kernel that returns an integer, for `call` with arguments of just these types.

    Each is an annotation, as for a struct's field, or a numba type.
    """
    arguments = tuple(map(numba_type, kinds))
    stage.compile(arguments)
    compiled = stage.overloads[arguments]
    assert types.unliteral(compiled.signature.return_type) == types.int64
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _call(_: Any, address: Any, *arguments: Any) -> Any:
    """Call a kernel by its address. It is then compiled once, and not as a part of each caller."""
    kinds = [types.unliteral(kind) for kind in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        function = convention.get_function_type(types.int64, kinds).as_pointer()
        given = [builder.extract_value(values[1], k) for k in range(len(kinds))]
        status, result = convention.call_function(
            builder, builder.inttoptr(values[0], function), types.int64, kinds, given
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, types.StarArgTuple(kinds)), generate


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have the processor load `array[index]` meanwhile. The index may be out of range."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [place, *map(cgutils.int32_t, (0, 3, 1))])  # Read, keep, data.

    return types.void(array, types.int64), generate


call: Any = intrinsic(_call)
prefetch: Any = intrinsic(_prefetch)
