import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mdsg_pyg.kernels.arrays import counting_sort


@given(st.lists(st.integers(0, 5)))
def test_counting_is_a_stable_sort_that_knows_where_each_key_begins(numbers):
    keys = np.array(numbers, np.int64)
    order, ptr = counting_sort(keys, 6)
    assert np.array_equal(order, np.argsort(keys, kind="stable"))
    assert np.array_equal(ptr, np.searchsorted(keys[order], np.arange(7)))
