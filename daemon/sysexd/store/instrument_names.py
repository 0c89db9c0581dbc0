"""The instruments' names, and filing a history under another."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain

from . import versions
from .database import Database

_MERGE_LOCATIONS = (
    "INSERT INTO sightings SELECT sound, :new, item, imported, first, last, snapshot, "
    "0 FROM sightings WHERE instrument = :old "
    "ON CONFLICT (sound, instrument, item, imported) DO UPDATE SET "
    "first = min(first, excluded.first), last = max(last, excluded.last), "
    "snapshot = nullif(max(coalesce(snapshot, 0), coalesce(excluded.snapshot, 0)), 0)"
)
_RUN_LATER = (
    "UPDATE operations SET last_run = last_run + "
    "(SELECT coalesce(max(last_run), 0) FROM operations WHERE instrument = :old) "
    "WHERE instrument = :new"
)


class InstrumentNames:
    def __init__(self, database: Database) -> None:
        self._database = database

    def renames(self, identities: Mapping[str, str]) -> dict[str, str]:
        """Maps each name that has gone to the new one that the very same instrument has now.

        A new name with a history of its own is left out, since merged histories never come apart.
        """
        before = self._identities()
        gone = {each: name for name, each in before.items() if name not in identities}
        counts = Counter(before.values()) | Counter(identities.values())
        return {
            gone[each]: name
            for name, each in identities.items()
            if name not in before and each in gone and counts[each] == 1 and not self.models(name)
        }

    def update(self, identities: Mapping[str, str], renames: Mapping[str, str]) -> None:
        if renames or self._identities() != identities:
            with self._database.transaction() as sql:
                for old, new in renames.items():
                    self._move(old, new)
                sql.execute("DELETE FROM roster")
                sql.executemany("INSERT INTO roster VALUES (?, ?)", identities.items())

    def _identities(self) -> dict[str, str]:
        return dict(self._database.sql.execute("SELECT name, identity FROM roster").fetchall())

    def models(self, name: str) -> set[str]:
        """Gives the models that an instrument's snapshots were made of."""
        query = "SELECT DISTINCT model FROM snapshots WHERE instrument = ?"
        return {row[0] for row in self._database.sql.execute(query, (name,))}

    def _move(self, old: str, new: str) -> None:
        """Files the history of `old` under `new`.

        Where both have a last operation, or know what one slot holds, the new name's counts.
        """
        with self._database.transaction() as sql:
            names = {"old": old, "new": new}
            sql.execute(_RUN_LATER, names)
            for table in ("snapshots", "operations", "OR IGNORE now"):
                sql.execute(f"UPDATE {table} SET instrument = :new WHERE instrument = :old", names)
            sql.execute(_MERGE_LOCATIONS, names)
            query = "SELECT version, expected, pending FROM now WHERE instrument = :old"
            versions.mark_loose(sql, chain(*sql.execute(query, names)))
            for table in ("sightings", "now"):
                sql.execute(f"DELETE FROM {table} WHERE instrument = :old", names)
            sql.execute("UPDATE OR REPLACE instruments SET name = :new WHERE name = :old", names)
            sql.execute(
                "UPDATE jobs SET instrument = :new, "
                "record = json_set(record, '$.instrument', :new) "
                "WHERE instrument = :old AND json_valid(record)",
                names,
            )
