"""How Numba compiles our kernels: each as one piece, with all that it calls.

Left alone, Numba optimises every function and makes machine code of it, and does so again in each
caller. All that we use of its internals to avoid that is in this file and in `lowering.py`.
"""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from inspect import iscode
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import codegen, errors, ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.runtime import rtsys
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.typing.templates import _OverloadFunctionTemplate
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing

from fleetstudy.lowering import LeanLowering


@register_pass(mutates_CFG=False, analysis_only=False)
class _FoldConstantFields(FunctionPass):
    """Puts in the value of each field that its named tuple's class lists in `constant_fields`.

    Numba then drops the branches that are never taken, before it compiles what they call.
    """

    _name = "fleetstudy_fold_constant_fields"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                read = statement.value
                if getattr(read, "op", None) == "getattr":
                    owner = getattr(self._type_of(state, read.value), "instance_class", None)
                    if read.attr in (constants := getattr(owner, "constant_fields", {})):
                        statement.value = ir.Const(constants[read.attr], read.loc)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True

    def _type_of(self, state: Any, variable: Any) -> Any:
        """The type of an argument, or of a field of one at any depth; otherwise None."""
        source = guard(get_definition, state.func_ir, variable)
        if isinstance(source, ir.Arg):
            return state.args[source.index]
        if getattr(source, "op", None) == "getattr":
            owner = self._type_of(state, source.value)
            if source.attr in getattr(owner, "fields", ()):
                return owner[owner.fields.index(source.attr)]
        return None


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only tidy the code; the final pass optimises it."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder(opt=0))


class _Part(_Library):
    """LLVM code that is only ever linked into a caller, and optimised there."""

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # every caller links it
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(_Library):
    """A kernel with its parts, of which only the wrapper that Python calls is seen from outside."""

    def _optimize_final_module(self) -> None:
        # LLVM may then drop what it has inlined, and the many fields of `World` that a call passes
        # in vain. That changes how a function is called, so its name must not reach the object
        # file, as an "internal" one does: a user's kernel would be linked to it, and crash.
        for function in self._final_module.functions:
            if not function.is_declaration and function.name.startswith("_ZN10fleetstudy"):
                function.linkage = "private"
            elif function.name.startswith("_ZN7cpython"):  # long, and run once a call
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        super()._optimize_final_module()


def _without_unrolling(machine: Any, **options: Any) -> Any:
    """Our loops are short or wait for memory, so unrolling them only makes more to compile."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=int(options["opt"]))
    tuning.loop_vectorization = options["loop_vectorize"]
    tuning.slp_vectorization = options["slp_vectorize"]
    tuning.loop_unrolling = tuning.loop_interleaving = False
    return llvm.create_pass_builder(machine, tuning)


_signatures: dict[tuple[Any, ...], Any] = {}


def _remembered_call_type(function: Any, context: Any, args: Any, keywords: Any) -> Any:
    """Numba tries all that `+` or `len` may mean each time that it meets one."""
    key = function, context, tuple(args), tuple(dict(keywords).items())
    if (signature := _signatures.get(key)) is None:
        signature = types.BaseFunction.get_call_type(function, context, args, keywords)
        if function.get_impl_key(signature) is function.typing_key:  # not compiled for this caller
            _signatures[key] = signature
    return signature


@contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextmanager
def _numba_tuned() -> Iterator[None]:
    """While one of ours compiles. Numba's lock keeps other threads' compiling out."""
    as_part = partial(numba.jit, pipeline_class=PartCompiler)
    with ExitStack() as stack:
        if gc.isenabled():  # compiling makes millions of objects, which live until it ends
            gc.disable()
            stack.callback(gc.enable)
        for change in [
            # `min`, `np.empty` and the like need no machine code of their own either.
            (_OverloadFunctionTemplate, "_get_jit_decorator", lambda _: as_part),
            # Typing makes and drops thousands of errors, and would set up the terminal for each.
            (errors, "ColorShell", nullcontext),
            (types.Function, "get_call_type", _remembered_call_type),
            (codegen, "create_pass_builder", _without_unrolling),
        ]:
            stack.enter_context(_replaced(*change))
        yield


class KernelCompiler(CompilerBase):
    """For a function that Python calls."""

    library: type[JITCodeLibrary] = _Whole

    def define_pipelines(self) -> list[Any]:
        state = self.state
        # Numba compiles `min`, `np.empty` and the like anew for each set of flags that a caller
        # starts with. By now it has taken its copy of them.
        state.flags.forceinline = self._is_inlined
        state.flags.no_compile = state.flags.no_cpython_wrapper = self.library is _Part
        state.flags.no_cfunc_wrapper = True
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = DefaultPassBuilder.define_nopython_pipeline(state)
        idle = self._idle_passes()
        passes.passes = [
            (LeanLowering if one is NativeLowering else one, text)
            for one, text in passes.passes
            if one not in idle
        ]
        passes.add_pass_after(_FoldConstantFields, IRProcessing)
        passes.finalize()
        return [passes]

    def _idle_passes(self) -> list[Any]:
        """Those that would take long to find nothing to do."""
        idle = [] if self.state.flags.nrt else [NopythonRewrites]  # it fuses array expressions
        has_closures = any(map(iscode, self.state.func_id.code.co_consts))
        return idle if has_closures else [*idle, InlineClosureLikes]

    def compile_extra(self, function: Any) -> Any:
        self._is_inlined, self.state.flags.forceinline = self.state.flags.forceinline, False
        with _numba_tuned():
            result = super().compile_extra(function)
        if self.library is _Whole:  # as Numba does for a stored kernel; a part may then `print`
            for environment in result._find_referenced_environments():
                result.library.codegen.set_env(environment.env_name, environment)
        return result


class PartCompiler(KernelCompiler):
    """For a function that compiled code calls. It gets no wrapper and no machine code."""

    library = _Part

    def compile_extra(self, function: Any) -> Any:
        part = super().compile_extra(function)
        # Callers look a function up by its entry point: any built-in that is unique will do.
        part = part._replace(entry_point=object().__sizeof__)
        part.target_context.insert_user_function(part.entry_point, part.fndesc, [part.library])
        return part


def load_lightly(compiled: Any) -> None:
    """Have a stored kernel load without what only compiling needs, such as all SciPy's BLAS."""
    store = compiled._cache

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with store._guard_against_spurious_io_errors():
            return store._load_overload(signature, context)

    store.load_overload = load
