"""A mail server and a webhook on loopback, which keep what they get."""

import json
import threading
from base64 import b64decode
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer


class _Mail(StreamRequestHandler):
    def handle(self):
        server, recipients = self.server, []
        self.say("220 ready")
        while line := self.rfile.readline().decode().strip():
            verb, *words = line.split()
            match verb.upper():
                case "EHLO":
                    self.say("250-hello", *["250-STARTTLS"] * bool(server.tls), "250 AUTH PLAIN")
                case "STARTTLS":
                    self.say("220 go on")
                    self.request = server.tls.wrap_socket(self.request, server_side=True)
                    self.setup()
                case "AUTH":
                    server.login = b64decode(words[1]).decode().split("\0")[1:]
                    self.say("235 ok" if server.works else f"535 wrong: {server.login}")
                case "RCPT":
                    recipients.append(words[0][4:-1])
                    self.say("250 ok")
                case "DATA":
                    self.say("354 go on")
                    text = b"".join(iter(self.rfile.readline, b".\r\n"))
                    server.got.append((recipients, message_from_bytes(text, policy=policy.SMTP)))
                    self.say("250 ok")
                case _:
                    self.say("250 ok")
        self.request.close()

    def say(self, *lines):
        self.wfile.write("".join(f"{line}\r\n" for line in lines).encode())


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        server.tried.append(body)
        server.login = self.headers["Authorization"]
        while not server.answers.wait(0.02):
            self.wfile.write(b"H")  # too slowly to make an answer, too often for a timeout
        if server.works:
            server.got.append(body)
        self.send_response(204 if server.works else 503)
        self.end_headers()

    def log_message(self, *_):
        pass


class _Server(ThreadingTCPServer):
    daemon_threads = True

    def finish_request(self, *arguments):
        with suppress(OSError):
            super().finish_request(*arguments)


@contextmanager
def serving(kind):
    """Set `works` to False for refusals, `tls` for STARTTLS, or clear `answers` for a slow hook."""
    with _Server(("127.0.0.1", 0), {"mail": _Mail, "hook": _Hook}[kind]) as server:
        server.got, server.tried, server.works, server.tls, server.login = [], [], True, None, None
        server.address, server.answers = f"127.0.0.1:{server.server_address[1]}", threading.Event()
        server.answers.set()
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.answers.set()
            server.shutdown()
