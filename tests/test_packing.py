"""The zip, from wheels that hold only a stamp."""

import hashlib
import runpy
import struct
import tomllib
import zipfile

import pytest

import pack_extension
from boneset_core import _native
from platforms.signature import is_signed


def wheel(folder, tag, stamp):
    path = folder / f"boneset-1.0.0rc1-cp311-abi3-{tag}.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("boneset_core/_native.pyd", f"\0text{stamp}more text")
    return path


@pytest.fixture
def packed(tmp_path, monkeypatch):
    monkeypatch.setattr(pack_extension, "notices", lambda: "notices")

    def unpacked(*stamps):
        wheels = [wheel(tmp_path, *each) for each in zip(("win_amd64", "macosx_11_0_arm64"), stamps, strict=False)]
        with zipfile.ZipFile(pack_extension.pack(tmp_path, wheels)) as archive:
            archive.extractall(tmp_path / "boneset")
        return tmp_path / "boneset"

    return unpacked


def test_a_pre_release_is_spelt_as_blender_wants(packed):
    folder = packed("Boneset core 1.0.0-rc.1 (0123456789abcdef)")
    manifest = tomllib.loads((folder / "blender_manifest.toml").read_text())
    assert (manifest["version"], manifest["platforms"]) == ("1.0.0-rc.1", ["windows-x64"])


def test_the_add_on_takes_its_own_core_and_refuses_another_of_the_same_version(packed):
    assert runpy.run_path(packed(_native.BUILD) / "common" / "matching_core.py")["wanted"] == _native.BUILD
    other = _native.BUILD[:-17] + "0" * 16 + ")"
    with pytest.raises(ImportError, match="install the zip again"):
        runpy.run_path(packed(other) / "common" / "matching_core.py")
    with pytest.raises(SystemExit, match="same sources"):
        packed(_native.BUILD, other)


def test_a_signature_holds_until_a_byte_changes():
    code = bytes(range(256)) * 20
    digests = hashlib.sha256(code[:4096]).digest() + hashlib.sha256(code[4096:]).digest()
    directory = struct.pack(">9I4B", 0xFADE0C02, 0, 0, 2, 40, 0, 0, 2, len(code), 32, 2, 0, 12)
    signature = struct.pack(">5I", 0xFADE0CC0, 0, 1, 0, 20) + directory + digests
    assert is_signed(code + signature, len(code)) and not is_signed(code[:-1] + b"x" + signature, len(code))
