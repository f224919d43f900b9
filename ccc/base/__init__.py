"""What the other packages share. It imports none of them.

Start with `errors` and `limits`, which nearly every module uses.

errors            Every error that CCC raises, and its place in a source text
limits            How large a job may be, checked before it starts
reporting         Progress, notes and caveats, which work tells its caller on the side
storage           Every read and write of a file, so that a host can confine them
context           Puts a setting, such as the limits, in force for a block
walks             Recursion without the call stack
frozen            Immutable objects with named fields, such as terms
decision_diagram  The shape of a binary decision diagram over independent processes
subprocesses      Python processes that import nothing from the working directory
interrupts        Keeps Ctrl-C for the process in charge
"""
