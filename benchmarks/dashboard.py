"""A real server process, and the requests that a browser makes to fill a page."""

import json
import os
import re
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import psutil

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Dashboard:
    def __init__(self, address: str, process_id: int) -> None:
        self.address, self.process_id = address, process_id
        self.peak_megabytes = 0.0
        with _DIRECT.open(f"{address}_dash-dependencies") as answer:
            self._callbacks = [
                each for each in json.load(answer) if not each["clientside_function"]
            ]
        self._router = next(each for each in self._callbacks if each["inputs"][0]["id"] == "url")

    def has(self, path: str) -> bool:
        return "top-bar" in self._call(self._router, path)

    def load(self, path: str, reading: str = "", **parameters: str) -> str:
        """Ask for the page and for all the parts that its link opens, or only for those that are
        `reading` one parameter; return all the answers."""
        query = {reading: "any"} | parameters  # so that the tab which reads it opens
        answers = [self._call(self._router, path, urlencode(query))]
        for callback in self._callbacks:
            first = callback["inputs"][0]["id"]
            if '"watcher"' in first and f'"watcher":"{json.loads(first)["watcher"]}"' in answers[0]:
                if json.loads(first)["page"] != path:
                    continue
                if reading and reading not in json.loads(first)["parameters"].split():
                    continue
                while '"className":"job"' in (answer := self._call(callback, parameters)):
                    self._wait_for(dict(re.findall(r'"data-(job|stage)":"([^"]*)"', answer)))
                answers.append(answer)
        text = "".join(answers)
        if "message problem" in text or len(answers) < 2:
            raise RuntimeError(f"{path} did not load in full")
        return text

    def watch_memory(self) -> None:
        """Keep `peak_megabytes` until the server ends."""
        with suppress(psutil.Error):
            process = psutil.Process(self.process_id)
            family = [process, *process.children(recursive=True)]  # Windows adds a launcher
            while process.is_running():
                resident = sum(each.memory_info().rss for each in family) / 1e6
                self.peak_megabytes = max(self.peak_megabytes, resident)
                time.sleep(0.05)

    def _wait_for(self, bar: dict[str, str]) -> None:
        """As assets/jobs.js does: until the job is over, or has more to show."""
        for polls in count():
            time.sleep(0.075 if polls < 40 else 0.3)
            with _DIRECT.open(f"{self.address}_jobs/{bar['job']}") as answer:
                job = json.load(answer)
            if job["state"] != "running" or bar["stage"] not in ("", job["message"]):
                return

    def _call(self, callback: dict[str, Any], value: object, query: str = "") -> str:
        names = [name.rpartition(".") for name in callback["output"].strip(".").split("...")]
        outputs = [{"id": _parsed(id), "property": name} for id, _, name in names]
        inputs = [each | {"id": _parsed(each["id"]), "value": value} for each in callback["inputs"]]
        body = {
            "output": callback["output"],
            "outputs": outputs if len(outputs) > 1 else outputs[0],
            "inputs": inputs,
            "state": [each | {"value": query} for each in callback["state"] if each["id"] == "url"],
            "changedPropIds": [],
        }
        request = urllib.request.Request(
            f"{self.address}_dash-update-component",
            json.dumps(body).encode(),
            {"Content-Type": "application/json"},
        )
        with _DIRECT.open(request) as answer:
            return answer.read().decode()


@contextmanager
def running(home: Path, *, prepare: bool = False, tree: Path | None = None) -> Iterator[Dashboard]:
    """Serve the workspace in `home`, which also gets the compiled kernels. A `tree` is a checkout
    to run, with the kernels that it has."""
    own = {"PYTHONPATH": str(tree)} if tree else {"NUMBA_CACHE_DIR": str(home / "numba")}
    environment = {"DRAWDOWN_HOME": str(home), "DRAWDOWN_OFFLINE": "1", **own}
    command = [sys.executable, "-m", "app", "--port", "0", "--no-browser"]
    command += [] if prepare else ["--no-prepare"]
    with subprocess.Popen(
        command, cwd=tree, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = next(
                found for line in server.stdout if (found := re.search(r"http\S+", line))
            )
            dashboard = Dashboard(address[0], server.pid)
            threading.Thread(target=dashboard.watch_memory, daemon=True).start()
            yield dashboard
        finally:
            server.terminate()


def _parsed(id: str) -> Any:
    return json.loads(id) if id.startswith("{") else id
