"""cpjsp compile"""

from cpjsp.cli.terminal import say
from cpjsp.core.errors import InputError
from cpjsp.core.run.stopwatch import compilation


def compile() -> None:
    """Compile all searches now, so that no solve waits for that. For images and clusters."""
    from cpjsp.kernels.compiled import cache_root, is_writable
    from cpjsp.solver.rehearsals import rehearsals

    if not is_writable(folder := cache_root()):
        raise InputError(f"can't write to {folder}; set CPJSP_CACHE to a folder that can be written")
    for subject, runs in rehearsals():
        before = compilation.seconds
        for rehearse in runs:
            rehearse()
        spent = compilation.seconds - before
        say(f"{subject}: " + (f"compiled in {spent:.1f} s" if spent else "compiled already"))
    say(f"The machine code is in {folder}.")
