"""A stand-in for the two calls of Confluent's schema registry API that a consumer makes."""

import base64
import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fastavro

SCADA = {
    "type": "record",
    "name": "Scada",
    "fields": [
        {"name": "turbine", "type": "string"},
        {"name": "time", "type": {"type": "long", "logicalType": "timestamp-millis"}},
        *({"name": name, "type": ["null", "double"]} for name in ("power", "rotor_speed", "ambient_temp")),
        {"name": "main_bearing_temp", "type": ["null", "double"]},
    ],
}


def framed(number, schema, record):
    fastavro.schemaless_writer(body := io.BytesIO(), schema, record)
    return b"\0" + number.to_bytes(4, "big") + body.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        expected = server.login and "Basic " + base64.b64encode(server.login.encode()).decode()
        if server.failures:
            server.failures -= 1
            status, answer = 500, {"error_code": 50001, "message": "Error in the backend data store"}
        elif self.headers.get("Authorization") != expected:
            status, answer = 401, {"error_code": 401, "message": "Unauthorized"}
        elif self.path in server.entries:
            status, answer = 200, server.entries[self.path]
        elif self.path.startswith("/schemas/ids/"):
            status, answer = 404, {"error_code": 40403, "message": "Schema not found"}
        else:
            status, answer = 404, {"error_code": 404, "message": "HTTP 404 Not Found"}
        self.send_response(status)
        self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def schema_registry():
    """Schema 1 is SCADA. Set `failures` to have so many requests fail, and `login` to ask for one."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.entries = {"/schemas/ids/1": {"schema": json.dumps(SCADA)}}
        server.requests, server.failures, server.login = [], 0, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
