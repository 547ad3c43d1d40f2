"""A network for Kafka's plain protocol on loopback, whose links a test can cut.

Every connection passes through a relay, which learns who is calling from the client id in each
request. A cut link holds bytes back without closing, and delivers them late when it is mended, as
TCP does.
"""

import asyncio
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple, Self

from testkit.processes import LOOPBACK, free_port

PRODUCE, FETCH, METADATA, API_VERSIONS, WRITE_TXN_MARKERS, TXN_OFFSET_COMMIT = 0, 1, 3, 18, 27, 28
_REQUEST_HEADER = struct.Struct(">hhih")
_MEND_CHECK_SECONDS = 0.05


class Request(NamedTuple):
    client_id: str
    node: int
    api: int


class Network:
    """Runs on a thread of its own, from entering the `with` block to leaving it."""

    def __init__(self) -> None:
        # For each API, the newest version that brokers admit to, so that they pass for old ones.
        self.newest_versions: dict[int, int] = {}
        # For each API, the most seconds that a request has gone unanswered.
        self.longest_waits: dict[int, float] = {}
        self._cuts: list[Callable[[Request], bool]] = []
        self._servers: list[asyncio.Server] = []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def relay(self, node: int, port: int) -> int:
        """A new port that leads to this port of the node."""
        front = free_port()
        server = asyncio.start_server(partial(self._connect, node, port), LOOPBACK, front)
        self._servers.append(asyncio.run_coroutine_threadsafe(server, self._loop).result())
        return front

    @contextmanager
    def cut(self, holds_back: Callable[[Request], bool]) -> Iterator[None]:
        """Until the block ends, hold back such requests, their answers, and all behind them."""
        self._cuts.append(holds_back)
        try:
            yield
        finally:
            self._cuts.remove(holds_back)

    async def _connect(
        self, node: int, port: int, caller: asyncio.StreamReader, to_caller: asyncio.StreamWriter
    ) -> None:
        asked: dict[bytes, tuple[Request, float]] = {}

        async def pass_request(frame: bytes) -> bytes:
            api, _, _, length = _REQUEST_HEADER.unpack_from(frame)
            client_id = frame[_REQUEST_HEADER.size :][: max(length, 0)].decode()
            request = Request(client_id, node, api)
            asked[frame[4:8]] = request, time.monotonic()
            await self._wait_for_link(request)
            return frame

        async def pass_answer(frame: bytes) -> bytes:
            request, since = asked.pop(frame[:4])
            await self._wait_for_link(request)
            self._note_wait(request, since)
            return self._aged(frame) if request.api == API_VERSIONS else frame

        with suppress(OSError, asyncio.CancelledError):
            broker, to_broker = await asyncio.open_connection(LOOPBACK, port)
            await asyncio.gather(
                _pump(caller, to_broker, pass_request), _pump(broker, to_caller, pass_answer)
            )
        to_caller.close()
        for unanswered in asked.values():
            self._note_wait(*unanswered)

    def _note_wait(self, request: Request, since: float) -> None:
        longest = self.longest_waits.get(request.api, 0.0)
        self.longest_waits[request.api] = max(longest, time.monotonic() - since)

    async def _wait_for_link(self, request: Request) -> None:
        while any(holds_back(request) for holds_back in list(self._cuts)):
            await asyncio.sleep(_MEND_CHECK_SECONDS)

    def _aged(self, answer: bytes) -> bytes:
        """An ApiVersions answer, version 3 or 4: seven bytes of header, then seven for each API."""
        aged = bytearray(answer)
        for at in range(7, 7 * answer[6], 7) if self.newest_versions else ():
            api, _, newest = struct.unpack_from(">hhh", answer, at)
            struct.pack_into(">h", aged, at + 4, self.newest_versions.get(api, newest))
        return bytes(aged)

    async def _close(self) -> None:
        # asyncio reports a connection that is cancelled before its handler has begun.
        self._loop.set_exception_handler(lambda *_: None)
        for server in self._servers:
            server.close()
        connections = asyncio.all_tasks() - {asyncio.current_task()}
        for task in connections:
            task.cancel()
        await asyncio.gather(*connections, return_exceptions=True)


async def _pump(source: asyncio.StreamReader, sink: asyncio.StreamWriter, pass_on) -> None:
    try:
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                size = await source.readexactly(4)
                sink.write(size + await pass_on(await source.readexactly(int.from_bytes(size))))
                await sink.drain()
    finally:
        sink.close()
