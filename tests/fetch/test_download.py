import hashlib
import io
import os
import ssl
import threading
import zipfile
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_address
from pathlib import Path

import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.sources import day_range, network_source, trip_files, zones_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.fetch import catalogue, download
from fleetstudy.fetch.download import fetch

SHARED = Path(__file__).parents[3] / "shared" / "data"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(self.path)
        fault = self.server.faults[name].pop() if self.server.faults.get(name) else None
        if fault == "busy" or name not in self.server.files:
            self.send_error(503 if fault else 403)
            return
        body = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "garbled":  # bytes that bypass TLS
            os.write(self.connection.fileno(), b"\x17\x03\x03\x00\x20" + bytes(32))
            return
        self.wfile.write(body[:3] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    """Both publishers on loopback, with made-up files."""
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.files, server.faults, server.asked = {}, {}, []
        for table in ("NETWORK_SHA256", "FLOWS_SHA256"):
            files = {name: f"content of {name}".encode() for name in getattr(catalogue, table)}
            checksums = {name: hashlib.sha256(body).hexdigest() for name, body in files.items()}
            monkeypatch.setattr(catalogue, table, checksums)
            server.files |= files
        zones = io.BytesIO()
        with zipfile.ZipFile(zones, "w") as archive:
            archive.writestr("taxi_zones/taxi_zones.shp", "shapes")
        server.files["taxi_zones.zip"] = zones.getvalue()
        for month in ("yellow_tripdata_2013-05", "green_tripdata_2024-02"):
            server.files[f"{month}.parquet"] = pd.DataFrame({"a": [1]}).to_parquet()
        for host in ("GITHUB", "TLC"):
            monkeypatch.setattr(catalogue, host, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "PAUSES_S", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def certificate(server, tmp_path_factory, monkeypatch):
    """Puts the server behind TLS, and gives its self-signed certificate."""
    x509 = pytest.importorskip("cryptography.x509")
    from cryptography.hazmat.primitives import serialization as stored
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key, name = Ed25519PrivateKey.generate(), x509.Name.from_rfc4514_string("CN=test")
    hosts = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    valid = datetime(2000, 1, 1), datetime(2100, 1, 1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    pem, file = stored.Encoding.PEM, tmp_path_factory.mktemp("tls") / "server.pem"
    file.write_bytes(
        builder.add_extension(hosts, False).sign(key, None).public_bytes(pem)
        + key.private_bytes(pem, stored.PrivateFormat.PKCS8, stored.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    for host in ("GITHUB", "TLC"):
        monkeypatch.setattr(catalogue, host, f"https://127.0.0.1:{server.server_port}")
    monkeypatch.setattr("urllib.request._opener", None)  # it may hold the roots that it trusts
    return file


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.name: path.read_bytes() for path in found}


def test_a_second_fetch_gets_only_what_is_damaged(server, tmp_path):
    folder = fetch("manhattan", tmp_path)
    assert len(files_in(folder)) == 13 and files_in(folder).items() <= server.files.items()
    assert len(trip_files(load_settings(["data=manhattan", f"data.root={folder}"]).data)) == 8
    (folder / "network" / "sat.csv").write_text("edited")
    server.asked.clear()
    fetch("manhattan", tmp_path)
    assert [path.split("/")[-2:] for path in server.asked] == [["nyc-graph", "sat.csv"]]
    assert files_in(folder).items() <= server.files.items()


def test_a_tls_error_is_retried_and_then_blamed_on_the_connection(
    server, certificate, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    server.faults = {"edges.csv": ["garbled"] * 2, "sat.csv": ["garbled"] * 3}
    with pytest.raises(FleetstudyError, match="sat.csv.*SSL.*Check the connection"):
        fetch("manhattan", tmp_path)
    assert files_in(tmp_path)["edges.csv"] == server.files["edges.csv"]


def test_an_untrusted_certificate_is_named_with_the_mend(certificate, tmp_path):
    with pytest.raises(FleetstudyError, match="certificate is not trusted.*SSL_CERT_FILE"):
        fetch("manhattan", tmp_path)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_not_blamed_on_the_connection(server, tmp_path):
    (tmp_path / "manhattan" / "network").mkdir(parents=True)
    (tmp_path / "manhattan" / "network" / ".edges.csv.part").symlink_to("/dev/full")
    with pytest.raises(FleetstudyError, match="free space"):
        fetch("manhattan", tmp_path)


def test_passing_faults_are_retried(server, tmp_path):
    server.faults["week.csv"] = ["busy", "cut"]
    assert files_in(fetch("manhattan", tmp_path))["week.csv"] == server.files["week.csv"]


@pytest.mark.parametrize(
    ("fault", "message"), [("cut", "stopped after 3"), ("busy", "HTTP 503"), (None, "checksum")]
)
def test_a_failure_leaves_only_whole_files(server, tmp_path, fault, message):
    server.faults["sat.csv"] = [fault] * 3
    server.files["sat.csv"] = b"something else"
    with pytest.raises(FleetstudyError, match=f"sat.csv.*{message}"):
        fetch("manhattan", tmp_path)
    assert set(files_in(tmp_path)) == {"edges.csv", "points.csv"}


@pytest.mark.parametrize(
    ("name", "overrides", "days"),
    [
        ("paper_week", ["data=paper_week"], ["2013-05-05", "2013-05-11"]),
        (
            "tlc-green-2024-02",
            ["data=tlc", "data.service=green", "data.month=2024-02"],
            ["2024-02-01", "2024-02-29"],
        ),
    ],
)
def test_a_tlc_month_lands_where_its_setting_looks(
    server, tmp_path, monkeypatch, name, overrides, days
):
    data = load_settings(overrides).data
    monkeypatch.chdir(tmp_path)
    fetch(name)
    assert server.asked[:2] == [f"/trip-data/{trip_files(data)[0].name}", "/misc/taxi_zones.zip"]
    assert zones_source(data).is_file() and network_source(data).is_dir()
    assert list(map(str, day_range(data))) == days


@pytest.mark.parametrize("name", ["yellow_tripdata_2013-05.parquet", "taxi_zones.zip"])
def test_a_page_in_place_of_a_tlc_file_is_not_kept(server, tmp_path, name):
    server.files[name] = b"<html>Please sign in</html>"
    with pytest.raises(FleetstudyError, match="is not a whole"):
        fetch("paper_week", tmp_path)
    assert not any(name in file for file in files_in(tmp_path))


@pytest.mark.parametrize(
    ("name", "message"),
    [("paris", "no data set"), ("tlc-fhvhv-2012-01", "2019-02"), ("tlc-2099-01", "HTTP 403")],
)
def test_what_is_not_published_is_refused(server, tmp_path, name, message):
    with pytest.raises(FleetstudyError, match=message):
        fetch(name, tmp_path)


def test_a_local_copy_is_verified_without_the_network(server, tmp_path):
    for name, body in server.files.items():
        (tmp_path / name).write_bytes(body)
    assert len(files_in(fetch("manhattan", tmp_path / "raw", tmp_path))) == 13
    (tmp_path / "edges.csv").write_text("edited")
    with pytest.raises(FleetstudyError, match="edges.csv has checksum"):
        fetch("paper_week", tmp_path / "other", tmp_path)
    assert not server.asked


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the real data")
def test_the_listed_checksums_are_those_of_the_real_files(tmp_path):
    assert len(files_in(fetch("manhattan", tmp_path, SHARED / "manhattan"))) == 13
