"""A server on loopback that answers W&B's real client, and keeps what it is sent."""

import json
import re
import socket
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

KEY = "0" * 40


def closed_address():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{port.getsockname()[1]}"


@dataclass
class StoredRun:
    """`lines` holds each streamed file by its line numbers, and `files` the uploaded ones."""

    fields: dict = field(default_factory=dict)
    lines: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)
    exit_code: int | None = None

    def streamed(self, name):
        return [line for _, line in sorted(self.lines.get(name, {}).items())]

    @property
    def history(self):
        return [json.loads(line) for line in self.streamed("wandb-history.jsonl")]

    @property
    def summary(self):
        return json.loads(["{}", *self.streamed("wandb-summary.json")][-1])


class StandIn(ThreadingHTTPServer):
    """`refuses` holds the first parts of paths that get a 401, and `silent` answers nothing."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.runs, self.artifacts, self.views = {}, [], []
        self.refuses, self.silent, self.stop_button = (), False, False
        self.closed = threading.Event()
        self.lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self.closed.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that is ended drops its connections."""

    def committed(self):
        """The files of each whole artifact, by its name."""
        return {one["name"]: one["files"] for one in self.artifacts if one["state"] == "COMMITTED"}

    def answer(self, operation, variables):
        given = variables.get("input", variables)
        match operation:
            case "UpsertBucket":
                return self.upsert_run(given)
            case "RunResumeStatus":
                return {"model": {"id": "p", "bucket": self.resume_status(given["name"])}}
            case "CreateRunFiles":
                base = f"{self.address}/upload/{given['run']}"
                files = [{"name": n, "uploadUrl": f"{base}/{quote(n)}"} for n in given["files"]]
                return {"createRunFiles": {"runID": "r", "uploadHeaders": [], "files": files}}
            case "ArtifactType":
                return {"project": {"artifact": None}}
            case "CreateArtifact":
                return self.create_artifact(given)
            case "CreateArtifactManifest":
                file = {"id": "m", "uploadUrl": f"{self.address}/manifest", "uploadHeaders": []}
                return {"createArtifactManifest": {"artifactManifest": {"id": "m", "file": file}}}
            case "CreateArtifactFiles":
                edges = [{"node": self.artifact_file(file)} for file in given["artifactFiles"]]
                return {"createArtifactFiles": {"files": {"edges": edges}}}
            case "CommitArtifact":
                self.artifacts[int(given["artifactID"])]["state"] = "COMMITTED"
                return {"commitArtifact": {"artifact": {"id": given["artifactID"]}}}
            case "UpsertView2":
                self.views.append(given)
                return {"upsertView": {"view": {"id": "v", "name": given["name"]}}}
        viewer = {"id": "u", "entity": "me", "username": "me", "teams": {"edges": []}}
        return {"viewer": viewer, "project": None} if "viewer" in operation.lower() else {}

    def upsert_run(self, given):
        name = given.get("name") or given["id"]
        fields = self.runs.setdefault(name, StoredRun()).fields
        fields |= {key: value for key, value in given.items() if value is not None}
        entity = {"id": "e", "name": fields.get("entity", "me")}
        project = {"id": "p", "name": fields["project"], "entity": entity}
        bucket = {"id": name, "name": name, "displayName": fields.get("displayName")}
        return {"upsertBucket": {"bucket": bucket | {"project": project}}}

    def resume_status(self, name):
        if not (run := self.runs.get(name)):
            return None
        history = run.streamed("wandb-history.jsonl")
        return {
            "id": name,
            "name": name,
            "config": run.fields["config"],
            "summaryMetrics": json.dumps(run.summary),
            "historyLineCount": len(history),
            "historyTail": json.dumps(history[-1:]),
            "eventsLineCount": 0,
            "eventsTail": "[]",
            "logLineCount": 0,
            "wandbConfig": '{"t": 1}',
        }

    def create_artifact(self, given):
        """As on the real server, the same content under the same name is the same version."""
        identity = {"name": given["artifactCollectionName"], "digest": given["digest"]}
        if not any(identity.items() <= one.items() for one in self.artifacts):
            number = str(len(self.artifacts))
            self.artifacts.append({**identity, "id": number, "state": "PENDING", "files": {}})
        (stored,) = (one for one in self.artifacts if identity.items() <= one.items())
        artifact = {"id": stored["id"], "state": stored["state"], "artifactSequence": {}}
        return {"createArtifact": {"artifact": artifact}}

    def artifact_file(self, file):
        url = f"{self.address}/artifact/{file['artifactID']}/{quote(file['name'])}"
        return {"uploadUrl": url, "uploadHeaders": [], "artifact": {"id": file["artifactID"]}}

    def receive(self, path, body):
        kind, *parts = unquote(path).strip("/").split("/")
        if kind == "graphql":
            request = json.loads(body)
            operation = re.search(r"(?:query|mutation)\s+(\w+)", request["query"])[1]
            return {"data": self.answer(operation, request.get("variables") or {})}
        if kind == "files":
            run, message = self.runs[parts[2]], json.loads(body)
            for name, chunk in message.get("files", {}).items():
                lines = enumerate(chunk["content"], chunk["offset"])
                run.lines.setdefault(name, {}).update(lines)
            run.exit_code = message.get("exitcode", run.exit_code)
            return {"stopped": self.stop_button}
        if kind == "upload":
            self.runs[parts[0]].files["/".join(parts[1:])] = body
        elif kind == "artifact":
            self.artifacts[int(parts[0])]["files"]["/".join(parts[1:])] = body
        return {}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.silent:
            self.server.closed.wait()
            return
        if self.path.startswith(self.server.refuses):
            status, answer = 401, {"errors": [{"message": "user is not logged in"}]}
        else:
            with self.server.lock:
                status, answer = 200, self.server.receive(self.path, body)
        content = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_PUT = do_POST

    def log_message(self, *_):
        pass
