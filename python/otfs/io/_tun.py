# SPDX-License-Identifier: GPL-3.0-or-later
"""A Linux TUN device: a network interface whose IP packets a program reads and writes."""

import contextlib
import errno
import fcntl
import ipaddress
import os
import re
import select
import struct
import sys
from collections.abc import Sequence
from typing import Optional, Union

from . import _optional

Address = Union[ipaddress.IPv4Interface, ipaddress.IPv6Interface]

DEVICE = "/dev/net/tun"
# From linux/if_tun.h.
TUNSETIFF = 0x400454CA
IFF_TUN, IFF_NO_PI, IFF_TUN_EXCL = 0x0001, 0x1000, 0x8000
REQUEST = struct.Struct("16sH22x")
LEAST_MTU = {4: 68, 6: 1280}
LARGEST_MTU = 65535


class tun_error(RuntimeError):
    """The interface could not be made, or is gone. The text says what to do."""


def check_settings(name: Optional[str], addresses: Sequence[Address], mtu: int) -> None:
    version = max(address.version for address in addresses)
    if not LEAST_MTU[version] <= mtu <= LARGEST_MTU:
        raise ValueError(f"mtu is {mtu}; for IPv{version} it must be from {LEAST_MTU[version]} to "
                         f"{LARGEST_MTU}")
    if name is not None and not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}", name):
        raise ValueError(f"interface is {name!r}; it must be 1 to 15 letters, digits, dots, "
                         "hyphens or underscores")


def refusal_of(error: OSError, name: Optional[str]) -> tun_error:
    if error.errno in (errno.EPERM, errno.EACCES):
        cure = ("run it with sudo" if os.geteuid() else
                f"give this container that capability and the device {DEVICE}")
        return tun_error(f"making a network interface needs CAP_NET_ADMIN; {cure}")
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return tun_error(f"there is no TUN driver at {DEVICE}; run 'sudo modprobe tun', or give "
                         "this container that device")
    if error.errno in (errno.EBUSY, errno.EINVAL) and name:
        return tun_error(f"the interface {name} exists already; choose another name")
    return tun_error(f"cannot make a network interface: {error.strerror}")


class tun_interface:
    """Exists until close(), or until the process ends in any way.

    Without a `name` it takes the first free one of otfs0, otfs1 and so on.
    """

    def __init__(self, name: Optional[str], addresses: Sequence[Address], mtu: int) -> None:
        check_settings(name, addresses, mtu)
        if sys.platform != "linux":
            raise tun_error("a network interface can be made on Linux only")
        self.may_accept_routes = False
        with contextlib.ExitStack() as stack:
            try:
                self._device = stack.enter_context(open(DEVICE, "r+b", buffering=0))
                request = REQUEST.pack((name or "otfs%d").encode(),
                                       IFF_TUN | IFF_NO_PI | IFF_TUN_EXCL)
                answer = fcntl.ioctl(self._device, TUNSETIFF, request)
            except OSError as error:
                raise refusal_of(error, name) from None
            os.set_blocking(self._device.fileno(), False)
            self.name: str = REQUEST.unpack(answer)[0].rstrip(b"\0").decode()
            self._configure(addresses, mtu)
            stack.pop_all()

    def _configure(self, addresses: Sequence[Address], mtu: int) -> None:
        # Otherwise anyone in range could advertise a default route, and taking the interface
        # down would lose its IPv6 addresses.
        try:
            for name, value in (("accept_ra", "0"), ("keep_addr_on_down", "1")):
                with open(f"/proc/sys/net/ipv6/conf/{self.name}/{name}", "w") as setting:
                    setting.write(value)
        except OSError as error:  # Without IPv6 there is no such file. A container may lock it.
            self.may_accept_routes = error.errno != errno.ENOENT
        pyroute2 = _optional.load("pyroute2", "network interfaces")
        with pyroute2.IPRoute() as kernel:
            step = "bring it up"
            try:
                index, = kernel.link_lookup(ifname=self.name)
                kernel.link("set", index=index, mtu=mtu, state="up")
                for address in dict.fromkeys(addresses):
                    step = f"give it the address {address}"
                    kernel.addr("add", index=index, address=str(address.ip),
                                prefixlen=address.network.prefixlen)
            except pyroute2.NetlinkError as error:
                raise tun_error(f"made {self.name}, but cannot {step}: "
                                f"{os.strerror(error.code)}") from None

    def fileno(self) -> int:
        """Each read or write is one IP packet, and none blocks."""
        return self._device.fileno()

    def watch(self, seconds: float) -> None:
        """Waits that long, unless the interface is removed."""
        faults = select.poll()
        faults.register(self._device, select.POLLERR)
        if faults.poll(1e3 * seconds):
            raise tun_error(f"the interface {self.name} is gone")

    def close(self) -> None:
        self._device.close()
