"""The address to which assets/upload.js sends a file. A callback would need it in base64."""

from flask import Flask, request

from app.services import services


def install(server: Flask) -> None:
    server.add_url_rule("/_upload", view_func=_upload, methods=["POST"])


def _upload() -> dict[str, str]:
    return {"key": services().uploads.keep(request.get_data(cache=False))}
