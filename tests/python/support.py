"""A service from the wheel, and a proxy that breaks connections to it."""

import socket
import subprocess
import tempfile
import threading
import unittest
from contextlib import suppress
from pathlib import Path

import steinerpack

EXAMPLES = Path(__file__).parent / "examples"
DEF = EXAMPLES / "design" / "demo.def"
LEFS = [EXAMPLES / "design" / "tech.lef", EXAMPLES / "design" / "cells.lef"]
TOKEN = "open-sesame-0123456789"


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


class ServiceTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.start("127.0.0.1:0")
        self.addCleanup(self.stop)
        self.client = steinerpack.Client(self.url, TOKEN)

    def start(self, address):
        self.server = subprocess.Popen(
            ["steinerpack", "serve", "--listen", address, "--token", TOKEN],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.url = self.server.stdout.readline().split()[-1]

    def stop(self):
        self.server.terminate()
        self.server.communicate()

    def flaky_client(self, *cuts):
        """Its first connections break after so many bytes of the answer each."""
        proxy = Proxy(int(self.url.rpartition(":")[2]), list(cuts))
        self.addCleanup(proxy.listener.close)
        return steinerpack.Client(proxy.url, TOKEN), proxy


class Proxy:
    def __init__(self, port, cuts):
        self.port, self.cuts, self.broken = port, cuts, 0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                left = self.cuts.pop(0) if self.cuts else 1 << 40
                threading.Thread(target=self.relay, args=(client, left), daemon=True).start()

    def relay(self, client, left):
        with client, socket.create_connection(("127.0.0.1", self.port)) as server:
            threading.Thread(target=self.upload, args=(client, server), daemon=True).start()
            with suppress(OSError):
                while piece := server.recv(1 << 16):
                    client.sendall(piece[:left])
                    left -= len(piece)
                    if left < 0:
                        self.broken += 1
                        break
                client.shutdown(socket.SHUT_RDWR)

    def upload(self, client, server):
        with suppress(OSError):
            while piece := client.recv(1 << 16):
                server.sendall(piece)
