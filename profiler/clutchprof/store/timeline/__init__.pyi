from ._doubts import (
    doubts as doubts,
    insert_doubts as insert_doubts,
    missing_area as missing_area,
)
from ._find import (
    entries_near as entries_near,
    files_like as files_like,
    unplaced_segments as unplaced_segments,
)
from ._load import load_entries as load_entries
from ._model import Doubt as Doubt, Entry as Entry, KnownFile as KnownFile, PlacedFile as PlacedFile
from ._removed import (
    forget as forget,
    named_trips as named_trips,
    put_aside as put_aside,
    restore as restore,
)
from ._save import add_files as add_files, save_entries as save_entries
