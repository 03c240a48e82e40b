"""Compile an entry point and every kernel under it as one program.

Numba optimises and emits machine code for each function together with all that it calls, so the cost of a
deep call graph multiplies: the search took over ten minutes. Here a kernel is only translated, and the entry
point links, optimises and emits everything once. This leans on Numba's internals, which is why
pyproject.toml bounds its version.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np import arrayobj


class _Part(JITCodeLibrary):
    """A kernel's unoptimised code. It cannot run until a _Program takes it in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _Program(JITCodeLibrary):
    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:  # grows as it goes, so callers are linked before their callees
            if isinstance(library, _Part):
                libraries += [
                    callee for callee in dict.fromkeys(library._linking_libraries) if callee not in libraries
                ]
        for library in sorted(libraries, key=lambda library: not isinstance(library, _Part)):
            part = isinstance(library, _Part)
            module.link_in(
                library._final_module if part else library._get_module_for_linking(), preserve=True
            )
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = llvm.Linkage.internal
        self._optimise()
        module.verify()
        self._finalize_final_module()

    def _optimise(self) -> None:
        """The loops here are a route long: unrolling and vectorising them only makes more code."""
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class PartCompiler(Compiler):
    library_class: type = _Part

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class ProgramCompiler(PartCompiler):
    library_class = _Program


def _index(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
    """A kernel never counts from an array's end, and testing for that costs it a tenth of its time."""
    if isinstance(context.active_code_library, (_Part, _Program)):
        return context.cast(builder, index, kind, types.intp)
    return _numba_index(context, builder, kind, index, size)


_numba_index, arrayobj.fix_integer_index = arrayobj.fix_integer_index, _index
