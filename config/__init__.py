"""Example configurations. They install as `nfsim.examples`, since `nfsim demo` reads one."""
