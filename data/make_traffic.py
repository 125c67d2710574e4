"""Capture a scripted workload on the kernel's own TCP, between two network namespaces.

Run as root on Linux, with iproute2, ethtool, tcpdump and tshark installed:

    python data/make_traffic.py ethernet
    python data/make_traffic.py tcp
"""

import argparse
import lzma
import os
import random
import socket
import socketserver
import struct
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from decimal import Decimal
from pathlib import Path

SERVER = ("192.0.2.1", 8000)
SO_MAX_PACING_RATE = 47
REQUEST = struct.Struct("!QI")  # bytes wanted, and the most bytes a second
LARGEST_TRANSFER = 20_000_000
WARM_UP = 20  # seconds left out, while the number of open transfers settles


class Sender(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):
            while request := self.rfile.read(REQUEST.size):
                size, rate = REQUEST.unpack(request)
                self.connection.setsockopt(socket.SOL_SOCKET, SO_MAX_PACING_RATE, rate)
                self.wfile.write(bytes(size))


def serve():
    socketserver.ThreadingTCPServer.request_queue_size = 128
    socketserver.ThreadingTCPServer(SERVER, Sender).serve_forever()


def fetch(connection, size, bits_per_second):
    size = min(int(size), LARGEST_TRANSFER)
    connection.sendall(REQUEST.pack(size, bits_per_second // 8))
    while size and (data := connection.recv(1 << 16)):
        size -= len(data)


def in_background(function, *args):
    threading.Thread(target=function, args=args, daemon=True).start()


def workstations():
    """Thirty-two hosts that each keep one connection, and fetch and think by turns."""

    def work(rng):
        with socket.create_connection(SERVER) as connection:
            while True:
                time.sleep(0.3 * rng.paretovariate(1.4))
                fetch(connection, 3000 * rng.paretovariate(1.4), 1_500_000)

    for host in range(32):
        in_background(work, random.Random(host))


def downloads():
    """Visitors who arrive at random and open a connection each, over lines of many speeds."""

    def download(size, bits_per_second):
        with socket.create_connection(SERVER) as connection:
            fetch(connection, size, bits_per_second)

    def arrive(rng):
        while True:
            time.sleep(rng.expovariate(10))
            line = int(400_000 * 5 ** rng.random())  # a few shared speeds would make cycles
            in_background(download, 5000 * rng.paretovariate(1.2), line)

    in_background(arrive, random.Random(0))


# The clients, the link's rate, the congestion control and the seconds kept.
WORKLOADS = {
    "ethernet": (workstations, "10mbit", "reno", 600),
    "tcp": (downloads, "8mbit", "cubic", 900),
}


def run(command):
    subprocess.run(command.split(), check=True, stdout=subprocess.DEVNULL)


@contextmanager
def link(rate, congestion):
    """Yield two new namespaces, joined to each other and to nothing else."""
    server, clients = ends = [f"lrdkit-{os.getpid()}-{end}" for end in ("server", "clients")]
    with ExitStack() as stack:
        for end in ends:
            run(f"ip netns add {end}")
            stack.callback(run, f"ip netns delete {end}")
        run(f"ip -n {server} link add name wire type veth peer name wire netns {clients}")
        for host, end in enumerate(ends, start=1):
            inside = f"ip netns exec {end}"
            run(f"{inside} ip address add 192.0.2.{host}/24 dev wire")
            # Without offloads, every captured frame is one that a real wire would carry.
            run(f"{inside} ethtool --offload wire tso off gso off gro off")
            run(f"{inside} sysctl net.ipv4.tcp_min_tso_segs=1")
            run(f"{inside} tc qdisc add dev wire root tbf rate {rate} burst 1600 latency 50ms")
            run(f"{inside} ip link set wire up")
            run(f"{inside} ip route replace 192.0.2.0/24 dev wire congctl {congestion}")
        yield ends


@contextmanager
def running(namespace, *command):
    with subprocess.Popen(["ip", "netns", "exec", namespace, *command]) as process:
        try:
            time.sleep(1)
            yield process
        finally:
            process.terminate()


def capture(name, pcap):
    _, rate, congestion, _ = WORKLOADS[name]
    script = [sys.executable, __file__, name, "--role"]
    tcpdump = ["tcpdump", "-Z", "root", "-i", "wire", "-s", "54", "-w", pcap, "tcp"]
    with (
        link(rate, congestion) as (server, clients),
        running(server, *script, "server"),
        running(server, *tcpdump),
        running(clients, *script, "clients") as workload,
    ):
        workload.wait()


def packets(pcap, seconds):
    fields = ["-T", "fields", "-e", "frame.time_relative", "-e", "frame.len"]
    listing = subprocess.check_output(["tshark", "-n", "-r", pcap, *fields], text=True)
    rows = [(Decimal(at) - WARM_UP, size) for at, size in map(str.split, listing.splitlines())]
    return sorted(row for row in rows if 0 <= row[0] < seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=WORKLOADS)
    parser.add_argument("--role", choices=["server", "clients"], help=argparse.SUPPRESS)
    args = parser.parse_args()
    start_clients, *_, seconds = WORKLOADS[args.name]
    if args.role == "server":
        serve()
    elif args.role == "clients":
        start_clients()
        time.sleep(WARM_UP + seconds + 5)
    else:
        with tempfile.TemporaryDirectory() as folder:
            capture(args.name, f"{folder}/link.pcap")
            rows = packets(f"{folder}/link.pcap", seconds)
        with lzma.open(Path(__file__).with_name(f"{args.name}.csv.xz"), "wt", preset=9) as file:
            file.write("time_s,wire_bytes\n")
            file.writelines(f"{at:.6f},{size}\n" for at, size in rows)


if __name__ == "__main__":
    main()
