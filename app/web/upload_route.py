"""The address to which assets/upload.js sends a file. A callback would need it in base64."""

from flask import Flask, request

from app.services import services
from core.data.reader.limits import MAX_BYTES


def install(server: Flask) -> None:
    server.add_url_rule("/_upload", view_func=_upload, methods=["POST"])


def _upload() -> dict[str, str]:
    if services().workspace.is_read_only:
        return {"problem": "was not taken: this dashboard is read-only."}
    request.max_content_length = MAX_BYTES
    return {"key": services().uploads.keep(request.get_data(cache=False))}
