"""A stand-in for a name server that does not answer. No look-up leaves the machine."""

import os
import subprocess
from pathlib import Path

SOURCE = """
#include <dlfcn.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

extern "C" int getaddrinfo(const char* name, const char* service, const addrinfo* hints, addrinfo** found) {
  if (name != nullptr && strcmp(name, "slow.invalid") == 0) {
    sleep(600);
    return EAI_AGAIN;
  }
  return reinterpret_cast<decltype(&getaddrinfo)>(dlsym(RTLD_NEXT, "getaddrinfo"))(name, service, hints, found);
}
"""


def slow_names(folder: Path) -> dict[str, str]:
    """The environment in which looking up slow.invalid takes ten minutes."""
    library = folder / "slow_names.so"
    subprocess.run(["g++", "-shared", "-fPIC", "-x", "c++", "-", "-o", library], input=SOURCE.encode(), check=True)
    return {**os.environ, "LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0", "no_proxy": "*"}
