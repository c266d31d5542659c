"""The compiled loop as bytes: what it depends on, how it is checked, and how it is loaded."""

import ctypes
import inspect
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.errors import RunError
from platoon_ros.sim.compiler.layout import DRAW_SYMBOLS

ENTRY = "platoon_ros_run"
_RETURNED = (0, -2)  #: a value, or None
_IMPORT = re.compile(r"^from (platoon_ros[\w.]*) import \(?\s*(\w+)", re.MULTILINE)


def source_files() -> dict[Path, str]:
    """Return the compiler's source and all that it imports of ours, which includes the loop."""
    root, waiting, found = Path(__file__).parents[3], [Path(__file__).with_name("build.py")], {}
    while waiting:
        if (path := waiting.pop()) not in found:
            found[path] = path.read_text(encoding="utf-8")
            for module, name in _IMPORT.findall(found[path]):
                place = root.joinpath(*module.split("."))
                waiting.append((place / name if place.is_dir() else place).with_suffix(".py"))
    return found


#: Taken on import, so that it describes the code in this process even if the files change later.
_SOURCES = sha256("".join(source_files().values()).encode()).digest()


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _processor() -> tuple[str, str]:
    features = ""
    with suppress(RuntimeError):  # not every system tells
        features = _llvm().get_host_cpu_features().flatten()
    return _llvm().get_host_cpu_name(), features


def target_machine() -> Any:
    """Return LLVM's description of this processor."""
    cpu, features = _processor()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    near = {"reloc": "pic", "codemodel": "small"} if _loads_in_one_piece() else {}
    return target.create_target_machine(cpu, features, opt=2, jit=True, **near)


def _loads_in_one_piece() -> bool:
    """Then the code finds its constants by their distance, which saves an instruction on each."""
    can = "use_lmm" in inspect.signature(_llvm().create_mcjit_compiler).parameters  # since 0.42
    return can and (platform.system(), platform.machine()) == ("Linux", "x86_64")


@cache
def fingerprint() -> str:
    """Return a name that changes with the sources, the compiler and the processor."""
    import llvmlite

    setting = (llvmlite.__version__, platform.python_version(), platform.system(), *_processor())
    return sha256(_SOURCES + repr(setting).encode()).hexdigest()[:32]


def link_draws() -> None:
    """Let compiled code find the C functions behind NumPy's random generators."""
    numpy = ctypes.CDLL(np.random._generator.__file__)
    for symbol in DRAW_SYMBOLS.values():
        _llvm().add_symbol(symbol, ctypes.cast(numpy[symbol], ctypes.c_void_p).value)


def seal(name: str, code: bytes) -> bytes:
    """Return the code behind a checksum of it and of its fingerprint."""
    return sha256(name.encode() + code).digest() + code


def load(sealed: bytes) -> Callable[[int, int], None] | None:
    """Return the loop as a function of an image's address; None if it is damaged or not ours."""
    code = sealed[sha256().digest_size :]
    if sealed != seal(fingerprint(), code):
        return None
    llvm = _llvm()
    link_draws()
    options = {"use_lmm": True} if _loads_in_one_piece() else {}
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(), **options)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    # Numba's convention: a status comes back, and a result and an exception go through pointers.
    pointer, word = ctypes.c_void_p, ctypes.c_int64
    function = ctypes.CFUNCTYPE(ctypes.c_int32, pointer, pointer, pointer, word)(
        engine.get_function_address(ENTRY)
    )
    engine.detach()  # the code stays for as long as the process does
    result, exception = (word * 1)(), (word * 1)()

    def loop(address: int, halves: int) -> None:
        if function(result, exception, address, halves) not in _RETURNED:
            raise RunError("the compiled simulator failed; set PLATOON_COMPILE=never to see why")

    return loop
