"""The HTTP server: the page, `/metrics`, `/healthz` and `/readyz`. It is read-only unless it is given `changes`."""

import asyncio
import errno
import gzip
import io
import os
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager

from aiohttp import web
from prometheus_client.exposition import choose_encoder, gzip_accepted

from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.serving.changes import Changes
from rotorwatch_stream.serving.exposition import Registry
from rotorwatch_stream.serving.hosts import host_check
from rotorwatch_stream.serving.page.document import to_json
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.settings.http import split_address

Probe = Callable[[], bool]
_Handler = Callable[[web.Request], Awaitable[web.Response]]

_HTML = "text/html; charset=utf-8"
_JSON = "application/json"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Vary": "Accept-Encoding"}


def _always() -> bool:
    return True


@asynccontextmanager
async def serve(
    listen: str,
    registry: Registry,
    view: FleetView,
    healthy: Probe = _always,
    ready: Probe = _always,
    *,
    hosts: Sequence[str] = (),
    changes: Changes | None = None,
) -> AsyncIterator[str]:
    """Serve in the running event loop for the length of the block, which is given the page's URL."""
    try:
        host, port = split_address(listen)
    except ValueError as error:
        raise InputError(f"http.listen: {error}") from None
    # Threads of its own: however many people open the page, the stream's executor stays free.
    with ThreadPoolExecutor(2, "http") as renderers:
        application = _Site(registry, view, renderers).application(healthy, ready, changes)
        application.middlewares.insert(0, host_check([host, *hosts]))
        runner = web.AppRunner(application, access_log=None)
        await runner.setup()
        try:
            try:
                await web.TCPSite(runner, host, port).start()
            except OSError as error:
                raise OperationError(_cannot_listen(listen, error)) from None
            shown = f"[{host}]" if ":" in host else host
            yield f"http://{shown}:{runner.addresses[0][1]}/"
        finally:
            await runner.cleanup()


@contextmanager
def serve_in_thread(
    listen: str,
    registry: Registry,
    view: FleetView,
    healthy: Probe = _always,
    ready: Probe = _always,
    *,
    hosts: Sequence[str] = (),
    changes: Changes | None = None,
) -> Iterator[str]:
    """The same as `serve`, for a caller that has no event loop."""
    loop, stack = asyncio.new_event_loop(), AsyncExitStack()
    thread = threading.Thread(target=loop.run_forever, name="http", daemon=True)
    thread.start()
    try:
        server = serve(listen, registry, view, healthy, ready, hosts=hosts, changes=changes)
        yield asyncio.run_coroutine_threadsafe(stack.enter_async_context(server), loop).result()
    finally:
        asyncio.run_coroutine_threadsafe(stack.aclose(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def _cannot_listen(listen: str, error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        cause = "the port is in use, perhaps by another Rotorwatch"
    else:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)
    return f"cannot listen on {listen}: {cause}. Give another address in http.listen or ROTORWATCH_HTTP_LISTEN"


class _Site:
    def __init__(self, registry: Registry, view: FleetView, renderers: ThreadPoolExecutor) -> None:
        self._registry, self._view, self._renderers = registry, view, renderers

    def application(self, healthy: Probe, ready: Probe, changes: Changes | None) -> web.Application:
        application = web.Application()
        handlers: dict[str, _Handler] = {
            "/": lambda request: self._render(
                request, _HTML, lambda: self._view.page(takes_changes=bool(changes)).encode()
            ),
            "/report.html": lambda request: self._render(request, _HTML, lambda: self._view.report().encode()),
            "/page/fleet": lambda request: self._render(request, _JSON, lambda: to_json(self._view.fleet()).encode()),
            "/page/turbine": self._turbine,
            "/metrics": self._metrics,
            "/healthz": _probe(healthy, "stalled"),
            "/readyz": _probe(ready, "not ready"),
        }
        for path, handler in handlers.items():
            application.router.add_get(path, _as_coroutine(handler))
        if changes is not None:
            changes.add_to(application)
        return application

    async def _turbine(self, request: web.Request) -> web.Response:
        name = request.query.get("name", "")
        if name not in self._view:
            raise web.HTTPNotFound(text="no such turbine\n")
        return await self._render(request, _JSON, lambda: to_json(self._view.turbine(name)).encode())

    async def _metrics(self, request: web.Request) -> web.Response:
        accept = request.headers.get("Accept", "")
        return await self._render(request, choose_encoder(accept)[1], lambda: self._registry.render(accept))

    async def _render(self, request: web.Request, content_type: str, render: Callable[[], bytes]) -> web.Response:
        headers = {**_HEADERS, "Content-Type": content_type}
        loop = asyncio.get_running_loop()
        body = await loop.run_in_executor(self._renderers, render)
        if gzip_accepted(request.headers.get("Accept-Encoding", "")):
            body = await loop.run_in_executor(self._renderers, gzip.compress, body, 3)
            headers["Content-Encoding"] = "gzip"
        # As a file it is sent in pieces. Whole, a fleet's metrics would be copied twice on their way to the socket.
        return web.Response(body=io.BytesIO(body), headers=headers)


def _as_coroutine(handler: _Handler) -> _Handler:
    async def handle(request: web.Request) -> web.Response:
        return await handler(request)

    return handle


def _probe(passes: Probe, complaint: str) -> _Handler:
    async def handle(request: web.Request) -> web.Response:
        status, text = (200, "ok") if passes() else (503, complaint)
        return web.Response(status=status, text=f"{text}\n", headers=_HEADERS)

    return handle
