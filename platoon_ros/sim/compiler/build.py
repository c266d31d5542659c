"""Run as a program, compiles `Platoons.run` and writes the machine code to standard output.

It has a process to itself, so that no other has to import Numba.
"""

import gc
import inspect
import sys
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types

from platoon_ros.common.rows import UNLISTED_FUNCTIONS
from platoon_ros.sim.compiler.machine_code import (
    ENTRY,
    fingerprint,
    link_draws,
    seal,
    target_machine,
)
from platoon_ros.sim.compiler.numba_calls import LIBRARIES, register, view_as
from platoon_ros.sim.compiler.numba_types import OPTIONS
from platoon_ros.sim.platoon import Platoons

#: The size up to which a loop of known length is written out: a row of the trace, a covariance.
_UNROLLED = 2000


def translate() -> tuple[str, str]:
    """Return the loop as LLVM's assembly, and the name of its entry."""
    functions = [
        function
        for name, module in sys.modules.items()
        if name.startswith("platoon_ros.") and module.__package__ != __package__
        for function in vars(module).values()
        if inspect.isfunction(function) and function.__module__ == module.__name__
    ]
    register(dict.fromkeys([*functions, *UNLISTED_FUNCTIONS]))  # `read_ahead` is not among them
    link_draws()
    as_platoons = view_as(Platoons)

    def entry(address: Any, halves: int) -> None:
        as_platoons(address).run(halves)

    arguments = (types.voidptr, types.int64)
    function = numba.njit([arguments], **OPTIONS)(entry)
    whole = llvm.parse_assembly(function.inspect_llvm(arguments))
    for library in LIBRARIES:
        whole.link_in(llvm.parse_assembly(library.get_llvm_str()))
    return str(whole), function.overloads[arguments].fndesc.llvm_func_name


def optimise(assembly: str, entry: str) -> bytes:
    """Return an object file with the whole loop inlined into one function."""
    module, machine = llvm.parse_assembly(assembly), target_machine()
    for variable in module.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"
    for function in module.functions:
        if function.name == entry:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
            if not any(b"noinline" in attribute for attribute in function.attributes):
                function.add_function_attribute("alwaysinline")
    llvm.set_option("", f"-unroll-threshold={_UNROLLED}")
    llvm.set_option("", "-unroll-runtime=false")  # loops of unknown length are short
    if hasattr(llvm, "create_pass_builder"):
        tuning = llvm.create_pipeline_tuning_options(2)
        tuning.loop_vectorization, tuning.slp_vectorization = False, True  # our loops are short
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    else:  # before llvmlite 0.44
        builder, passes = llvm.create_pass_manager_builder(), llvm.create_module_pass_manager()
        builder.opt_level, builder.inlining_threshold = 2, 10_000
        builder.populate(passes)
        passes.run(module)
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_", "Py")):
            raise TypeError(f"the loop calls {function.name}, which only Numba's runtime has")
    return bytes(machine.emit_object(module))


if __name__ == "__main__":
    gc.disable()  # next to nothing becomes garbage, and looking for it takes seconds
    sys.stdout.buffer.write(seal(fingerprint(), optimise(*translate())))
