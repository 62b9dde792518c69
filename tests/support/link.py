"""What lies between ship and shore: a relay that fails on demand, and a private CA."""

import http.client
import ipaddress
import select
import socket
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Relay(ThreadingHTTPServer):
    """Passes requests on to one shore. `faults` are used up one for each request.

    cut: shore gets half of the request. lose: shore gets all, and the ship no reply.
    hang: the same, with the line left open. garble: a byte changes on the way.
    drop: shore gets nothing. A (status, body) pair is answered in shore's place.
    """

    def __init__(self, shores_port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.shore, self.url = ("127.0.0.1", shores_port), f"http://127.0.0.1:{self.server_port}"
        self.faults, self.bodies, self.wire_bytes, self.tunnels = [], [], [], []
        self.hanging, self.released = threading.Event(), threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.released.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_POST(self):
        relay, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        head = self.raw_requestline + self.headers.as_bytes().replace(b"\n", b"\r\n")
        relay.bodies.append(body)
        relay.wire_bytes.append(len(head + body))
        fault = relay.faults.pop(0) if relay.faults else None
        if isinstance(fault, tuple):
            return self._answer(*fault)
        if fault == "garble":
            body = body[:-1] + bytes([body[-1] ^ 1])
        if fault != "drop":
            with socket.create_connection(relay.shore) as shore:
                if fault == "cut":
                    return shore.sendall(head + body[: len(body) // 2])
                shore.sendall(head + body)
                with http.client.HTTPResponse(shore) as response:
                    response.begin()
                    answer = response.status, response.read()
        if fault == "hang":
            relay.hanging.set()
            relay.released.wait()
        elif fault not in ("lose", "drop"):
            self._answer(*answer)

    def do_CONNECT(self):
        self.server.tunnels.append((self.path, self.headers["Proxy-Authorization"]))
        with socket.create_connection(self.server.shore) as shore:
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            other = {shore: self.connection, self.connection: shore}
            while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
                other[ready].sendall(data)

    def _answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Location", "/login")
        self.end_headers()
        self.wfile.write(body)


def private_certificate(folder):
    """Writes shore.crt, which vouches for itself as 127.0.0.1, and shore.pem, its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=shore")
    loopback = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
    certificate = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
        )
        .add_extension(x509.SubjectAlternativeName([loopback]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "shore.crt").write_bytes(certificate.public_bytes(pem))
    (folder / "shore.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return folder / "shore.crt", folder / "shore.pem"
