import pytest

from support.ships import TANKER, write_ship


class Desk:
    """A ship's folder, and the commands that are run in it."""

    def __init__(self, folder, wakelog):
        self.folder, self.wakelog, self.files = folder, wakelog, 0
        self.settings()

    def settings(self, *parts, head=TANKER):
        self.ship = write_ship(self.folder, *parts, head=head)

    def file(self, text, suffix="csv"):
        self.files += 1
        path = self.folder / f"file{self.files}.{suffix}"
        path.write_text(text if isinstance(text, str) else "\n".join(text) + "\n", encoding="utf-8")
        return path

    def _import(self, file, options, expect):
        path = self.file(file) if isinstance(file, str | list) else file
        return self.wakelog("import", self.ship, path, "--json", *options, expect=expect)

    def take(self, file, *options):
        outcome = self._import(file, options, 0).json
        return outcome | {"said": "\n".join(outcome["warnings"])}

    def refuse(self, file, *options):
        """The message. The record must be as it was."""
        before = self.entries()
        error = self._import(file, options, 2).err
        assert self.entries() == before
        return error

    def entries(self):
        return self.wakelog("entries", self.ship, "--all", "--json").json

    def report(self, year=2025):
        return self.wakelog("report", self.ship, "--year", year, "--json").json

    def periods(self, kind):
        found = (p for p in self.report()["periods"] if p["kind"] == kind)
        return [(p["start"][5:16], p["end"][5:16]) for p in found]

    def withdraw(self, outcome):
        self.wakelog("withdraw", self.ship, outcome["entry"])


@pytest.fixture
def desk(tmp_path, wakelog):
    return Desk(tmp_path, wakelog)
