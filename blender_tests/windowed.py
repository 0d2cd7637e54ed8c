"""Starts Blender with a window, on a virtual display, and plays a script of `in_program` in it."""

import subprocess
from pathlib import Path

SCRIPTS = Path(__file__).with_name("in_program")


def run_in_window(program, script, folder, file=None, env=None, timeout=500):
    """The script's screenshots go in `folder`. With `env`, it runs in that profile instead of a factory-fresh one."""
    display = ("xvfb-run", "--auto-servernum", "--server-args", "-screen 0 1400x1000x24")
    start = (*(() if env else ("--factory-startup",)), *((file,) if file else ()))
    play = ("--enable-event-simulate", "--python", SCRIPTS / "window.py", "--", SCRIPTS / script, folder)
    command = (*display, "timeout", timeout, program, *start, *play)
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=env)
    said = done.stdout + done.stderr
    assert done.returncode == 0 and "Traceback" not in said and (Path(folder) / "done").exists(), said
    return said
