FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md /source/
COPY app /source/app
COPY assets /source/assets
COPY core /source/core
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --create-home --uid 10001 drawdown \
    && install -d -o drawdown -g drawdown -m 700 /data

# numba needs a writable folder for compiled kernels. In the volume they outlive the container,
# and an image with other code compiles its own: see core/data/compiling.py.
ENV DRAWDOWN_HOME=/data NUMBA_CACHE_DIR=/data/numba
USER drawdown
VOLUME /data
EXPOSE 8050

# Dash answers 200 to any address, so the check reads the body.
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD python -c "import json, urllib.request as u; assert json.load(u.urlopen('http://127.0.0.1:8050/healthz'))['status'] == 'ok'"

# The server stops cleanly on the signal that Ctrl+C sends.
STOPSIGNAL SIGINT
# It does not start without a password, or a proxy's header: see docs/sharing.md.
CMD ["drawdown", "serve", "--host", "0.0.0.0", "--no-browser"]
