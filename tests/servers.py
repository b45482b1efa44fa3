"""Real servers on loopback: Mosquitto, and HTTP and SMTP servers that keep what they are sent."""

import email
import email.policy
import getpass
import json
import os
import shutil
import socket
import socketserver
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.processes import wait_for

LOOPBACK = "127.0.0.1"


def find_program(name):
    # Debian puts the broker in /usr/sbin, which is not on an ordinary user's path.
    return shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))


def free_port():
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self._config = folder / f"mosquitto-{self.port}.conf"
        # Started by root, it would otherwise become a user who cannot read the folder.
        self._config.write_text(f"user {getpass.getuser()}\nlistener {self.port} {LOOPBACK}\n{settings}\n")
        self.start()

    def start(self):
        command = [find_program("mosquitto"), "-c", str(self._config)]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(self._listening)

    def _listening(self):
        assert self.process.poll() is None, f"Mosquitto refused {self._config}"
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

    def kill(self):
        self.process.kill()
        self.process.wait()

    close = kill


class _Served:
    def _serve(self, server):
        self._server, server.owner, server.daemon_threads = server, self, True
        self.port = server.server_address[1]
        self.received = []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class _HookHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook = self.server.owner
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        hook.attempts += 1
        hook.answering.wait()
        code = hook.code
        if code == 200:
            hook.received.append(message | {"path": self.path, "login": self.headers["Authorization"]})
        self.send_response(code)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Webhook(_Served):
    def __init__(self):
        self.code, self.attempts, self.answering = 200, 0, threading.Event()
        self.answering.set()
        self._serve(ThreadingHTTPServer((LOOPBACK, 0), _HookHandler))
        self.url = f"json://{LOOPBACK}:{self.port}/hook"

    def text(self):
        """Messages that were ready together come as one, so count in this."""
        return "\n".join(
            message["message"]
            if " more)" in message["title"]
            else f"{message['title']}\n{message['message']}"
            for message in self.received
        )

    def close(self):
        self.answering.set()
        super().close()


class _MailHandler(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 test\r\n")
        for line in self.rfile:
            verb, reply = line[:4].upper(), b"250 OK"
            if verb == b"EHLO":
                reply = b"250-test\r\n250 AUTH PLAIN"
            elif verb == b"AUTH":
                self.server.owner.logins.append(line.split()[-1])
                reply = b"235 OK"
            elif verb == b"DATA":
                self.wfile.write(b"354 Go on\r\n")
                body = b"".join(iter(lambda: self.rfile.readline() or b".\r\n", b".\r\n"))
                self.server.owner.received.append(email.message_from_bytes(body, policy=email.policy.default))
            elif verb == b"QUIT":
                reply = b"221 Bye"
            self.wfile.write(reply + b"\r\n")


class MailServer(_Served):
    def __init__(self):
        self.logins = []
        self._serve(socketserver.ThreadingTCPServer((LOOPBACK, 0), _MailHandler))

    def url(self, login=""):
        return f"mailto://{login}{LOOPBACK}:{self.port}?from=rig@lab.test&to=technician@lab.test"


class Listener:
    """Another program, such as Node-RED, on MQTT 3.1.1."""

    def __init__(self, port):
        self.messages, subscribed = [], []
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda client, data, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.connect(LOOPBACK, port)
        self.client.subscribe("#", 1)
        self.client.loop_start()
        wait_for(lambda: subscribed)

    def on(self, leaf):
        return [json.loads(message.payload) for message in self.messages if message.topic.endswith(leaf)]

    def close(self):
        self.client.disconnect()
