"""The memory that a process has used. It imports nothing that would add to it."""


def peak_bytes() -> int:
    # Unlike getrusage's figure, this one does not start at the parent's.
    with open("/proc/self/status") as status:
        return 1024 * int(status.read().split("VmHWM:")[1].split()[0])
