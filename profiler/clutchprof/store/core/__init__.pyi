from ._arrays import arrays as arrays, many_arrays as many_arrays
from ._connect import empty_database as empty_database, use_all_memory as use_all_memory
from ._describe import (
    Column as Column,
    Relation as Relation,
    current_relations as current_relations,
    relations as relations,
)
from ._file import check_writable as check_writable, exists as exists, require as require
from ._lock import LockedError as LockedError
from ._reading import reading as reading
from ._rows import (
    Columns as Columns,
    Connection as Connection,
    Row as Row,
    fetch as fetch,
    insert as insert,
    insert_columns as insert_columns,
    select as select,
    update as update,
)
from ._sample import sample as sample, sample_trips as sample_trips
from ._schema import (
    among as among,
    columns_of as columns_of,
    literal as literal,
    tables_with as tables_with,
)
from ._writing import writing as writing
