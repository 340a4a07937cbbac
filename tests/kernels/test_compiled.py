"""How kernels are compiled."""

import subprocess
import sys


def test_numba_starts_although_another_import_adds_to_the_builtins_meanwhile():
    program = """
import builtins, llvmlite.binding as llvm
add_symbol = llvm.add_symbol
def interrupted(name, address):
    if name.startswith("PyExc_"):
        builtins.added_by_another_thread = True
    add_symbol(name, address)
llvm.add_symbol = interrupted
import cpjsp.kernels.randomness
print(added_by_another_thread)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout == "True\n", done.stderr
