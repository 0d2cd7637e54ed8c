"""The custom properties that Boneset keeps in a user's file. Each is a group with a format number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from bpy.types import ID, Object

from ..common.errors import BonesetError

T = TypeVar("T")


@dataclass(frozen=True)
class StoredProperty:
    """Errors call its content `what`, and advise `remedy`. With `on_data`, the object's mesh or armature holds it.

    `format` is the one that is written. Its readers take every earlier one too.
    """

    key: str
    format: int
    what: str
    remedy: str
    on_data: bool = False

    def _holder(self, ob: Object) -> ID:
        return ob.data if self.on_data else ob

    def _format_on(self, ob: Object) -> Any:
        stored = self._holder(ob).get(self.key)
        return stored.get("format") if hasattr(stored, "get") else None

    def is_on(self, ob: Object) -> bool:
        return self.key in self._holder(ob)

    def is_readable(self, ob: Object) -> bool:
        return self._format_on(ob) in range(1, self.format + 1)

    def read(self, ob: Object, parse: Callable[[Any], T]) -> T | None:
        """What `parse` makes of the group, or None if there is none. A group that `parse` trips over is damaged."""
        if not self.is_on(ob):
            return None
        found, cause = self._format_on(ob), None
        if isinstance(found, int) and found > self.format:
            raise BonesetError(f"'{ob.name}' has {self.what} from a newer Boneset: update the add-on, or {self.remedy}")
        if self.is_readable(ob):
            try:
                return parse(self._holder(ob)[self.key])
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                cause = error
        raise BonesetError(f"'{ob.name}' has {self.what} that cannot be read: {self.remedy}") from cause

    def write(self, ob: Object, values: Mapping[str, Any] | None) -> None:
        """None removes it."""
        holder = self._holder(ob)
        if holder.library:
            raise BonesetError(f"'{ob.name}' is linked from another file: make it local, or an override")
        if values is None:
            holder.pop(self.key, None)
        else:
            holder[self.key] = {"format": self.format, **values}
