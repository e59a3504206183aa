"""Turning a kernel into less LLVM code than Numba would, for `compiler.py`.

A `World` is some hundreds of values. Numba packs them into one, stores that, loads it at each use,
counts a reference to every array in it, and unpacks it for each call. Writing all that down, and
optimising it away again, is much of the time that compiling takes.
"""

from collections import Counter
from typing import Any

from llvmlite.ir import InsertValue, IRBuilder
from numba.core import ir, types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Builder(IRBuilder):
    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        """What was put into a structure is at hand, and need not be taken out."""
        wanted, source = list(idx) if isinstance(idx, tuple | list) else [idx], agg
        while isinstance(source, InsertValue) and len(source.indices) == len(wanted) == 1:
            if source.indices[0] == wanted[0]:
                return source.value
            source = source.aggregate
        return super().extract_value(agg, idx, name)


class _BorrowingLower(Lower):
    """Keeps no copy of, and counts no reference to, a variable that only ever holds one argument
    or one field of it. The caller keeps those alive, and a tuple cannot change."""

    def init(self) -> None:
        super().init()
        self._borrowed: dict[str, tuple[int, ...]] = {}  # the argument's number, then the fields'
        if self.func_ir.is_generator:  # it outlives the call
            return
        blocks = (block for _, block in sorted(self.blocks.items()))
        assignments = [one for block in blocks for one in block.find_insts(ir.Assign)]
        times = Counter(one.target.name for one in assignments)
        for one in assignments:
            path, kind = self._source_of(one.value)
            if path and times[one.target.name] == 1 and kind == self.typeof(one.target.name):
                self._borrowed[one.target.name] = path

    def _source_of(self, value: Any) -> tuple[tuple[int, ...], Any]:
        """The path to a value that can be borrowed, and its type."""
        if isinstance(value, ir.Arg):
            kind = self.typeof(f"arg.{value.name}")
            if isinstance(kind, types.Array | types.BaseNamedTuple):
                return (value.index,), kind
        elif isinstance(value, ir.Var) and value.name in self._borrowed:
            return self._borrowed[value.name], self.typeof(value.name)
        elif getattr(value, "op", None) == "getattr" and value.value.name in self._borrowed:
            owner = self.typeof(value.value.name)
            fields = owner.fields if isinstance(owner, types.BaseNamedTuple) else ()  # type: ignore
            if value.attr in fields:
                field = fields.index(value.attr)
                return (*self._borrowed[value.value.name], field), owner[field]
        return (), None

    def setup_function(self, fndesc: Any) -> None:
        super().setup_function(fndesc)
        self.builder.__class__ = _Builder

    def lower_inst(self, inst: Any) -> None:
        if not (isinstance(inst, ir.Assign) and inst.target.name in self._borrowed):
            super().lower_inst(inst)

    def loadvar(self, name: str) -> Any:
        if name not in self._borrowed:
            return super().loadvar(name)
        argument, *fields = self._borrowed[name]
        value = self.fnargs[argument]
        for field in fields:
            value = self.builder.extract_value(value, field)
        return value

    def delvar(self, name: str) -> None:
        if name not in self._borrowed:
            super().delvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):
    _name = "fleetstudy_lean_lowering"
    lowering_class = _BorrowingLower
