"""Solved policies on disk, one JSON file each, and the spec last solved in each folder."""

import hashlib
import json
import os
import re
from pathlib import Path

from mhtopt import notices
from mhtopt.errors import InputError, shown
from mhtopt.files import atomic_write
from mhtopt.policy import Policy
from mhtopt.policy.storage import NewerFormatError
from mhtopt.spec import MAX_K, Spec

_ENTRY = re.compile(r"[0-9a-f]{64}\.json")
_DRAFT = re.compile(r"\.[0-9a-f]{64}(\.json)?\.[0-9a-f]+\.tmp")
_LAST_SOLVED = "last-solved"


def folder() -> Path:
    if chosen := os.environ.get("MHTOPT_CACHE_DIR"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("mhtopt", appauthor=False)


def path_of(spec: Spec) -> Path:
    return folder() / f"{spec.key}.json"


def fetch(spec: Spec) -> Policy | None:
    """The cached policy of a spec, unless there is none or it is damaged."""
    path = path_of(spec)
    if not os.path.exists(path):
        return None
    try:
        policy = Policy.load(path)
        if policy.spec == spec:
            return policy
    except NewerFormatError as error:
        raise NewerFormatError(f"{error}, or replace it with `mhtopt solve --force`") from None
    except InputError:
        pass
    notices.note(f"the cache entry {path} is damaged; solving again")
    return None


def fetch_nearest_size(spec: Spec) -> Policy | None:
    """The same spec's policy for a larger family or, failing that, the largest smaller one."""
    for k in (*range(spec.k + 1, MAX_K + 1), *range(spec.k - 1, 1, -1)):
        try:
            if policy := fetch(spec.replace(k=k)):
                return policy
        except NewerFormatError:
            continue
    return None


def store(policy: Policy) -> None:
    try:
        folder().mkdir(parents=True, exist_ok=True)
        policy.save(path_of(policy.spec))
    except OSError as error:
        notices.warn(
            f"cannot write to the cache {folder()} ({error.strerror}), so this policy will be "
            "solved again next time; set MHTOPT_CACHE_DIR to a folder that you can write to"
        )


def entries() -> list[Path]:
    """The files of all cached policies. Anything else in the folder is not ours to touch."""
    return _matching(folder(), _ENTRY)


def find(key: str) -> Path:
    """The entry whose key begins with these digits."""
    found = [path for path in entries() if key and path.name.startswith(key.lower())]
    if len(found) != 1:
        problem = f"{len(found)} cache entries begin" if found else "no cache entry begins"
        raise InputError(f"{problem} with {shown(key)}; `mhtopt cache list` shows the keys")
    return found[0]


def clear() -> int:
    """Remove every policy, every last-solved record and any abandoned draft; count the policies."""
    policies, records = entries(), folder() / _LAST_SOLVED
    others = _matching(records, re.compile(f"[0-9a-f]{{64}}|{_DRAFT.pattern}"))
    for path in (*policies, *others, *_matching(folder(), _DRAFT)):
        path.unlink(missing_ok=True)
    return len(policies)


def _matching(parent: Path, name: re.Pattern[str]) -> list[Path]:
    return sorted(p for p in parent.iterdir() if name.fullmatch(p.name)) if parent.is_dir() else []


def _record_path() -> Path:
    return folder() / _LAST_SOLVED / hashlib.sha256(os.fsencode(os.getcwd())).hexdigest()


def remember(spec: Spec, source: str) -> None:
    """Record the spec last solved in the working folder."""
    record = {"source": source, "key": spec.key, "spec": spec.to_dict()}
    try:
        _record_path().parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(_record_path()) as file:
            file.write(json.dumps(record).encode())
    except OSError:
        notices.warn(f"cannot record this spec for later commands; pass them --spec {source}")


def recall() -> tuple[Spec, str] | None:
    """The spec last solved in the working folder, and the name that it was given by."""
    if not os.path.exists(_record_path()):
        return None
    try:
        record = json.loads(_record_path().read_bytes())
        spec = Spec(**record["spec"])
        if spec.key == record["key"]:
            return spec, str(record["source"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        pass
    # Falling back on the default would quietly change the analysis.
    raise InputError(
        "the record of the spec last solved here is damaged; solve it again or pass --spec"
    )
