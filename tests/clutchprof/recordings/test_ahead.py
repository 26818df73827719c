import threading

import pytest

from clutchprof.recordings.files import ahead


def threads_that_make(count):
    for _ in range(count):
        yield threading.current_thread()


def test_only_many_items_get_a_thread():
    ours = threading.current_thread()
    assert list(ahead(threads_that_make(2))) == [ours] * 2
    many = list(ahead(threads_that_make(9)))
    assert len(many) == 9 and many[-1] is not ours


@pytest.mark.parametrize("count", range(6))
def test_an_error_follows_the_items_before_it(count):
    def failing():
        yield from range(count)
        raise ValueError("cut short")

    seen = []
    with pytest.raises(ValueError, match="cut short"):
        seen.extend(ahead(failing()))
    assert seen == list(range(count))
