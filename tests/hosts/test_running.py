"""The command line and the wheel."""

import json
import shutil
import signal
import socket
import subprocess
import sys
import zipfile
from urllib.error import HTTPError

import psutil
import pytest
from harness import NOTEBOOKS, ROOT, free_port, running
from hosting import fetch, kernel_of, run_async
from jupyter_client.session import Session
from tornado.websocket import websocket_connect

from crtdesign.cli import main


def test_importing_the_package_loads_no_interface():
    code = "import sys, crtdesign.published; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "ipywidgets", "pandas", "scipy.stats"} & set(loaded)


def test_a_lessons_imports_leave_out_the_slow_libraries():
    code = "import sys, crtdesign.coding, crtdesign.widgets; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy.stats"} & set(loaded)


def test_a_port_in_use_and_a_wrong_folder_are_explained(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(SystemExit, match="already in use"),
    ):
        main(["serve", "--port", str(taken.getsockname()[1])])
    with pytest.raises(SystemExit, match="no notebooks"):
        main(["serve", "--lessons", str(tmp_path)])


def test_a_server_that_cannot_be_imported_names_the_tested_versions(monkeypatch):
    monkeypatch.setitem(sys.modules, "voila.app", None)
    monkeypatch.delitem(sys.modules, "crtdesign._server.app", raising=False)
    with pytest.raises(SystemExit, match=r"voila\.app.*constraints\.txt"):
        main(["serve", "--port", str(free_port())])


async def replies_to_code(url, code):
    """Ask a kernel to run code and then for its info; return the types of its replies."""
    connection, session, replies = await websocket_connect(url), Session(), []
    for kind, content in [
        ("execute_request", {"code": code, "silent": False}),
        ("kernel_info_request", {}),
    ]:
        connection.write_message(
            json.dumps(session.msg(kind, content) | {"channel": "shell"}, default=str)
        )
    while "kernel_info_reply" not in replies:
        replies.append(json.loads(await connection.read_message())["msg_type"])
    connection.close()
    return replies


@pytest.mark.slow
def test_serve_shows_only_lessons_runs_no_code_and_stops_on_ctrl_c(tmp_path):
    shutil.copy(NOTEBOOKS / "index.ipynb", tmp_path)
    (tmp_path / "private.png").write_text("private")
    (tmp_path / "voila.json").write_text('{"VoilaConfiguration": {"strip_sources": false}}')
    with running("crtdesign", "serve", "--lessons", ".", cwd=tmp_path) as server:
        listening = [
            each.laddr.ip for each in server.process.net_connections() if each.status == "LISTEN"
        ]
        assert listening == ["127.0.0.1"]
        reply = fetch(server.url)
        html = reply.read().decode()
        assert reply.url == server.page("index") and "How a lesson works" in html
        assert "efficiency_curves" not in html
        for path in [
            "files/private.png",
            "files/index.ipynb",
            "render/private.png",
            "tree",
            "api/contents",
        ]:
            with pytest.raises(HTTPError, match="404"):
                fetch(f"{server.url}/voila/{path}")

        kernel = kernel_of(html)
        url = f"ws://127.0.0.1:{server.port}/api/kernels/{kernel}/channels"
        asked = replies_to_code(url, f"open({str(tmp_path / 'ran')!r}, 'w')")
        assert "execute_reply" not in run_async(asked)
        assert not (tmp_path / "ran").exists()

        kernels = server.kernels()
        server.process.send_signal(signal.SIGINT)
        assert kernels and server.process.wait(60) == 0
        assert psutil.wait_procs(kernels, 10)[1] == []


@pytest.mark.slow
def test_the_wheel_carries_everything_and_runs_from_any_folder(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    expected = {path.relative_to(source) for path in (source / "crtdesign").rglob("*.*")}
    assert [path for path in expected if not (site / path).exists()] == []

    installed = {"env": {"PYTHONPATH": str(site)}, "stderr": subprocess.DEVNULL}
    (site / "crtdesign/notebooks/index.ipynb").rename(site / "crtdesign/notebooks/moved.ipynb")
    with running("crtdesign", "serve", "--preheat", "0", **installed) as server:
        assert b"widget-view" in fetch(server.page("moved")).read()
        assert len(server.parents()) == psutil.LINUX  # its kernels are forked
    work.mkdir()
    (work / "02_lod.ipynb").write_text("my work")
    with running("crtdesign", "lab", str(work), **installed):
        assert (work / "02_lod.ipynb").read_text() == "my work"
        packaged = {path.stem for path in NOTEBOOKS.glob("*.ipynb")} - {"index"} | {"moved"}
        assert {path.stem for path in work.glob("*.ipynb")} == packaged
