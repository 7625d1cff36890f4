"""Third-party files: found on disk or downloaded, and always checked against the manifest."""

import os
from pathlib import Path

import yaml

from srcp.base.errors import InputError, suggest
from srcp.base.files import replacing, sha256
from srcp.base.paths import cache_folder, shipped

TIMEOUT_SECONDS = 30


class MissingData(InputError):
    """Files that are on no search path and could not be downloaded."""


def manifest(name: str) -> tuple[str, dict[str, str]]:
    """A data set's URL prefix, and its files' digests. `SRCP_DATA_URL` names a mirror."""
    sets = yaml.safe_load(shipped("data/manifest.yaml").read_text(encoding="utf-8"))
    if name not in sets:
        raise InputError(f"There is no data set {name!r} to fetch. {suggest(name, sets)}")
    mirror = os.environ.get("SRCP_DATA_URL")
    return f"{mirror.rstrip('/')}/{name}/" if mirror else sets[name]["url"], sets[name]["files"]


def search_folders(name: str) -> list[Path]:
    own = os.environ.get("SRCP_DATA_DIR")
    roots = [*([Path(own)] if own else []), Path("data/raw"), Path("../shared/data")]
    return [root / name for root in (*roots, cache_folder("data"))]


def fetch(name: str, skip: tuple[str, ...] = (), download: bool = True) -> dict[str, Path]:
    """The path of each of a data set's files but those in `skip`, downloading what is missing."""
    prefix, digests = manifest(name)
    folders = search_folders(name)
    paths = {file: _find(folders, file, digests[file]) for file in digests if file not in skip}
    missing = [file for file, path in paths.items() if path is None]
    problem = "downloads are off"
    if download and not os.environ.get("SRCP_OFFLINE"):
        try:
            while missing:
                _download(prefix + missing[0], folders[-1] / missing[0], digests[missing[0]])
                missing.pop(0)
        except OSError as error:  # the errors of `requests` are OSErrors too
            problem = str(error) if isinstance(error, _WrongContent) else type(error).__name__
    if missing:
        urls = "".join(f"\n  {prefix}{file}" for file in missing)
        raise MissingData(
            f"The {name} files {', '.join(missing)} are missing and were not downloaded "
            f"({problem}). Put them in {folders[0].resolve()}, from:{urls}"
        )
    return {file: path or folders[-1] / file for file, path in paths.items()}


class _WrongContent(OSError):
    pass


def _find(folders: list[Path], file: str, digest: str) -> Path | None:
    for folder in folders:
        if (path := folder / file).is_file():
            if sha256(path) == digest:
                return path
            if folder != folders[-1]:  # a damaged copy in our own cache is simply fetched again
                raise InputError(
                    f"{path} does not match its SHA-256 in the manifest: it is cut short, edited "
                    f"or another vintage. Replace it, or use it with data.files.{path.stem}=PATH."
                )
    return None


def _download(url: str, target: Path, digest: str) -> None:
    import pooch

    with replacing(target) as scratch:
        pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)(url, str(scratch), None)
        if sha256(scratch) != digest:
            is_page = scratch.read_bytes().lstrip().startswith(b"<")
            found = "an HTML page" if is_page else "a truncated or changed file"
            raise _WrongContent(f"the server sent {found}, whose SHA-256 does not match")
