"""The instruments' names, and filing a history under another."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain, count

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


def _model_in(identity: str) -> str:
    return str(json.loads(identity)[0])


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

    def of_other_units(self, identities: Mapping[str, str]) -> set[str]:
        """Gives the names whose history is not that of the instrument which has the name now.

        An instrument keeps its history through a change of port, and if it comes back to the
        config just as it left. It never keeps another model's.
        """
        before, former, others = self._identities(), self._identities("former"), set()
        for name, identity in identities.items():
            if before.get(name) == identity or not (models := self.models(name)):
                continue
            if _model_in(identity) not in models or (
                name not in before and former.get(name, identity) != identity
            ):
                others.add(name)
        return others

    def unused_name(self, name: str, ending: str, longest: int, taken: Collection[str]) -> str:
        endings = (f"{ending}-{number}" if number > 1 else ending for number in count(1))
        names = (name[: longest - len(each)] + each for each in endings)
        return next(each for each in names if each not in taken and not self.models(each))

    def update(self, identities: Mapping[str, str], renames: Mapping[str, str]) -> None:
        if renames or self._identities() != identities:
            with self._database.transaction() as sql:
                sql.execute("INSERT OR REPLACE INTO former SELECT * FROM roster")
                for old, new in renames.items():
                    self._move(old, new)
                sql.execute("DELETE FROM roster")
                sql.executemany("INSERT INTO roster VALUES (?, ?)", identities.items())
                sql.execute("DELETE FROM former WHERE name IN (SELECT name FROM roster)")

    def _identities(self, table: str = "roster") -> dict[str, str]:
        return dict(self._database.sql.execute(f"SELECT name, identity FROM {table}").fetchall())

    def models(self, name: str) -> set[str]:
        """Gives the models that an instrument's history was made of."""
        query = "SELECT DISTINCT model FROM {} WHERE instrument = ?"
        sql = self._database.sql
        # An instrument that cannot be read may have a record of what was sent, and no snapshot.
        rows = sql.execute(query.format("snapshots"), (name,)).fetchall()
        return {row[0] for row in rows or sql.execute(query.format("now"), (name,))}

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
            for table in ("instruments", "former"):
                sql.execute(f"UPDATE OR REPLACE {table} SET name = :new WHERE name = :old", names)
            sql.execute(
                "UPDATE jobs SET instrument = :new, "
                "record = json_set(record, '$.instrument', :new) "
                "WHERE instrument = :old AND json_valid(record)",
                names,
            )
